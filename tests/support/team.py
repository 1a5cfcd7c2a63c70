"""A service with a named token for each role, and two of some."""

from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

from simselect.server.access.file import TokensFile
from simselect_client import Client
from tests.support.processes import start_service

ROLES = {
    "operations": "admin",
    "planning": "user",
    "finance": "user",
    "wall": "reader",
    "cluster": "simulator",
    "lab": "simulator",
}


@contextmanager
def team_service(folder, **variables):
    file = TokensFile(folder / "tokens")
    tokens = {name: file.add(name, role) for name, role in ROLES.items()}
    env = {
        "SIMSELECT_TOKENS_FILE": str(file.path),
        "SIMSELECT_SIMULATOR_HOSTS": "127.0.0.1",
        "SIMSELECT_LOG_FORMAT": "json",
    }
    with start_service(folder, env=env | variables) as service, ExitStack() as stack:
        clients = {name: stack.enter_context(Client(service.url, tokens[name])) for name in ROLES}
        yield SimpleNamespace(service=service, file=file, tokens=tokens, **clients)
        assert "Traceback" not in service.log
        assert not [name for name, token in tokens.items() if token in service.log]
