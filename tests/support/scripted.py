"""A simulator on a real socket, which a test can script to misbehave."""

import json
import socket
import threading
import time
import uuid
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.toy import toy

CHECKS = 4  # the replications that a toy job repeats to check its model


class Exchange(BaseHTTPRequestHandler):
    """One request. A script gets it with `body` parsed and `reply` holding the right answer."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def setup(self):
        super().setup()
        self.server.simulator.connections.add(self.connection)

    def handle(self):
        with suppress(OSError, json.JSONDecodeError):  # the caller hung up, perhaps mid-request
            super().handle()
        self.server.simulator.connections.discard(self.connection)

    def log_message(self, *arguments):
        pass

    def send(self, body, status=200, **headers):
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content_Length": len(data), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(data)

    def hang_up(self):
        self.close_connection = True

    def trickle(self, seconds):
        self.send(b"", Content_Length=10**6)
        for _ in range(int(seconds / 0.05)):
            self.wfile.write(b" ")
            time.sleep(0.05)
        self.hang_up()

    def find(self, system, index):
        """The result that holds this observation and its place there, or None."""
        for task, result in zip(self.body["tasks"], self.reply["results"], strict=True):
            if task["system"] == system and 0 <= index - task["start"] < len(task["seeds"]):
                return result, index - task["start"]
        return None

    def do_GET(self):
        self.send(self.server.simulator.info)

    def do_POST(self):
        simulator = self.server.simulator
        self.body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.body["version"] != simulator.info["version"]:
            return self.send({"detail": "not my version"}, 409)
        simulator.requests.append(self.body["tasks"])
        self.reply = {"results": [simulator.result(task) for task in self.body["tasks"]]}
        return simulator.script(self)


def behave(exchange):
    exchange.send(exchange.reply)


def taking(seconds):
    """A script that takes this long for each observation."""

    def script(exchange):
        time.sleep(seconds * sum(len(task["seeds"]) for task in exchange.body["tasks"]))
        behave(exchange)

    return script


class _Server(ThreadingHTTPServer):
    request_queue_size = 128


class Scripted:
    def __init__(self, script=behave, name=None, model=toy, **info):
        self.name = name or f"toy-{uuid.uuid4().hex[:8]}"
        self.script, self.model = script, model
        self.info = {"protocol": 1, "name": self.name, "version": "1", "slots": 1, **info}
        self.requests, self.connections, self.port = [], set(), 0
        self.start()
        self.url = f"http://127.0.0.1:{self.port}"

    def result(self, task):
        rows = [self.model(task["params"], seed) for seed in task["seeds"]]
        return {"outputs": {output: [row[output] for row in rows] for output in rows[0]}}

    def asked(self):
        """(system, index, seed) of every observation that was requested, in order."""
        return [
            (task["system"], index, seed)
            for tasks in list(self.requests)
            for task in tasks
            for index, seed in enumerate(task["seeds"], task["start"])
        ]

    def repeats(self):
        """How many observations were asked for again."""
        asked = self.asked()
        return len(asked) - len(set(asked))

    def among(self, stored, after=0):
        """How often it was asked for one of these (system, index), beyond the first few asked."""
        return sum((system, index) in stored for system, index, _ in self.asked()[after:])

    def start(self):
        self._server = _Server(("127.0.0.1", self.port), Exchange)
        self._server.simulator, self.port = self, self._server.server_port
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def stop(self):
        """As if its process had died."""
        self._server.shutdown()
        self._server.server_close()
        for connection in list(self.connections):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
