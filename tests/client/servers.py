"""Real simulators, seen closely: their log, their exit code and their descendants."""

import contextlib
import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import psutil

from tests.support.processes import OWN_GROUP, Log, ask_to_stop

MODELS = Path(__file__).with_name("models.py")
KIT = (sys.executable, "-m", "simselect", "simulator", "serve", "--port", "0")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def task(seeds, **params):
    return {"system": "s", "params": params, "start": 0, "seeds": list(seeds)}


def run_task(seed, start, count, **params):
    return {"system": "s", "params": params, "seed": seed, "start": start, "count": count}


class Running:
    def __init__(self, process, log, token):
        self.process, self._log = process, log
        line = process.stdout.readline()
        assert line.startswith("Serving "), self.log
        self.url = line.split()[-1].replace("0.0.0.0", "127.0.0.1")
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=60, verify=False)
        self.info = self.http.get("/info").json()

    @property
    def log(self):
        return self._log.read()

    def post(self, *tasks, timeout=60, **fields):
        body = {"simulator": self.info["name"], "version": self.info["version"], "tasks": tasks}
        return self.http.post("/simulate", json=body | fields, timeout=timeout)

    def results(self, *tasks):
        reply = self.post(*tasks)
        assert reply.status_code == 200, reply.text
        return reply.json()["results"]

    def result(self, one):
        return self.results(one)[0]

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def pythons(self):
        return [process for process in self.descendants() if "python" in process.name()]


@contextlib.contextmanager
def running(*command, token=None, env=None):
    """Any program that prints `Serving NAME at URL`."""
    environment = os.environ | (env or {}) | ({"SIMSELECT_SIMULATOR_TOKEN": token} if token else {})
    with (
        contextlib.closing(Log()) as log,
        subprocess.Popen(
            list(map(str, command)),
            stdout=subprocess.PIPE,
            stderr=log.file,
            text=True,
            env=environment,
            **OWN_GROUP,
        ) as process,
    ):
        try:
            server = Running(process, log, token)
            with contextlib.closing(server.http):
                yield server
        finally:
            try:
                ask_to_stop(process)
                process.wait(30)
            finally:
                process.kill()


def kit(name, *options, workers=1, **more):
    return running(*KIT, f"{MODELS}:{name}", "--workers", workers, *options, **more)


@contextlib.contextmanager
def scripted(answer):
    """A server in a thread. `answer(handler, body)` gives a status and body; None hangs up."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if reply := answer(self, json.loads(sent) if sent else None):
                status, body = reply
                self.send_response(status)
                self.end_headers()
                self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        do_POST = do_DELETE = do_GET

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
