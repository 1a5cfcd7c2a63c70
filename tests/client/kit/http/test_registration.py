import socket
import sys

from simselect_client import Client
from tests.client.servers import MODELS, running
from tests.support.processes import start_service, until

# It looks whether it is still registered several times a second, and not every five.
IMPATIENT_KIT = """
from simselect.cli import main
from simselect_client.kit.http import registration
registration._LOOK_SECONDS = 0.4
main()
"""


def test_a_simulator_that_starts_first_registers_returns_and_leaves(tmp_path):
    env = {"SIMSELECT_TOKEN": "the-secret-of-the-service"}
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    options = ("--host", "0.0.0.0", "--register", url, "--timeout-seconds", 77)
    kit = (sys.executable, "-c", IMPATIENT_KIT, "simulator", "serve", f"{MODELS}:moody")
    options += ("--port", 0, "--workers", 1)
    with running(*kit, *options, token="the-secret-of-the-kit", env=env) as server:
        until(lambda: "will be tried again" in server.log)
        with (
            start_service(tmp_path, "--port", str(port), env=env),
            Client(url, env["SIMSELECT_TOKEN"]) as client,
        ):
            [entry] = until(client.simulators)
            assert (entry.url, entry.has_token, entry.timeout_seconds) == (server.url, True, 77)
            until(lambda: "Registered" in server.log)
            client.remove_simulator(entry.id)
            until(lambda: server.log.count("Registered") == 2)
            assert len(client.simulators()) == 1
            server.process.terminate()
            assert server.process.wait(60) == 0 and client.simulators() == []
        assert "the-secret" not in server.log
