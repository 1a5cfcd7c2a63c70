"""A service with simulators, as real processes, and the measuring of a job on it."""

import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from simselect_client import Client
from tests.support.processes import ROOT, start_service, start_simulator

MODELS = Path(__file__).with_name("models.py")


@contextmanager
def service_with(model, *arguments, env=None):
    """A client of a fresh service on SQLite, to which one simulator is registered.

    `env` is the service's.
    """
    target = model if ":" in model else f"{MODELS}:{model}"
    beside = {"PYTHONPATH": str(ROOT)}
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        service = stack.enter_context(start_service(folder, env=env))
        simulator = stack.enter_context(
            start_simulator(target, "--name", "dm", *arguments, env=beside)
        )
        client = stack.enter_context(Client(service.url))
        client.register(simulator.url)
        yield client, service


def timed(client, job):
    """The finished status, and the seconds from sending the job until its result was stored."""
    started = time.time()
    status = client.wait(client.submit(job).id)
    assert status.state == "finished", status.reason
    return status, status.updated_at.timestamp() - started


def peak_mebibytes(pid="self"):
    """The most memory that a process has had resident. Needs Linux."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024
