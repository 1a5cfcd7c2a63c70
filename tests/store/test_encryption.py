"""Simulators' tokens in the database: with a key, without, and while it changes."""

import json
from contextlib import ExitStack, closing

import pytest

from simselect.server.api.settings import Settings
from simselect.sources.endpoints.endpoint import Endpoint
from simselect.sources.endpoints.guard import Guard
from simselect.store.database import Database
from simselect.store.records import SimulatorRow
from simselect.store.simulators import SimulatorStore
from simselect_client import Client
from simselect_schemas import InvalidInput, Registration
from tests.client.servers import scripted
from tests.support.processes import start_service, until
from tests.support.scripted import Scripted
from tests.support.toy import answer, expected, toy_job

OLD, NEW, TOKEN = "o" * 32, "n" * 32, "a-simulator-secret"


def row(name="a", token=TOKEN):
    registration = json.dumps({"url": f"http://{name}.example", "token": token})
    return SimulatorRow(name, registration, json.dumps({"name": name}))


def read(database, *keys):
    """Each simulator's token, or why there is none."""
    rows = sorted(SimulatorStore(database, keys).all(), key=lambda one: one.id)
    return [one.obstacle or json.loads(one.registration)["token"] for one in rows]


def stored(database):
    with database.reading() as connection:
        return str(connection.exec_driver_sql("SELECT * FROM simulators").all())


def test_a_token_is_read_back_with_its_key_alone(database):
    for one in (row(), row("b", None)):
        SimulatorStore(database, [OLD]).put(one)
    assert TOKEN not in stored(database)
    assert read(database, OLD) == read(database, NEW, OLD) == [TOKEN, None]
    assert "does not decrypt" in read(database, NEW)[0] and "is not set" in read(database)[0]


def test_changing_the_key(database):
    SimulatorStore(database, [OLD]).put(row())
    before = stored(database)
    assert SimulatorStore(database, [NEW]).encrypt_all() == 0 and stored(database) == before
    both = SimulatorStore(database, [NEW, OLD])
    assert [both.encrypt_all(), both.encrypt_all()] == [1, 0]
    assert read(database, NEW) == [TOKEN] != read(database, OLD)


def test_a_forgotten_key_does_not_quietly_end_the_encryption(database):
    SimulatorStore(database, [OLD]).put(row())
    keyless = SimulatorStore(database)
    with pytest.raises(InvalidInput, match="SIMSELECT_ENCRYPTION_KEY"):
        keyless.put(row("b"))
    with pytest.raises(InvalidInput, match="under another key"):
        SimulatorStore(database, [NEW]).put(row())
    keyless.delete("a")
    keyless.put(row("b"))
    assert read(database) == [TOKEN]


def test_a_url_that_was_changed_in_the_database_gets_no_token(database):
    SimulatorStore(database, [OLD]).put(row())
    with database.writing() as connection:
        connection.exec_driver_sql(
            "UPDATE simulators SET registration = replace(registration, 'a.example', 'b.example')"
        )
    assert "does not decrypt" in read(database, OLD)[0]


@pytest.mark.parametrize("key", ["password", f"{NEW},password", " , "])
def test_a_short_key_is_refused_and_not_shown(key):
    with pytest.raises(InvalidInput, match="encryption_key: must have 32") as refusal:
        Settings(encryption_key=key)
    assert "password" not in str(refusal.value)


def test_a_service_encrypts_earlier_tokens_and_calls_nobody_whose_token_it_cannot_read(tmp_path):
    heard, info = [], {"protocol": 1, "name": "toy", "version": "1"}

    def reply(handler, _):
        heard.append(handler.headers["Authorization"])
        return 200, info

    def files():
        return b"".join(file.read_bytes() for file in tmp_path.iterdir())

    with scripted(reply) as url:
        with closing(Database(tmp_path / "simselect.db")) as database:
            registration = json.dumps({"url": url, "token": TOKEN})
            SimulatorStore(database).put(SimulatorRow("a", registration, json.dumps(info)))
        assert TOKEN.encode() in files()
        with start_service(tmp_path, env={"SIMSELECT_ENCRYPTION_KEY": NEW}):
            assert until(lambda: set(heard)) == {f"Bearer {TOKEN}"}
            assert TOKEN.encode() not in files()
        with start_service(tmp_path) as service, Client(service.url) as client:
            heard.clear()
            [entry] = client.simulators()
            assert entry.has_token and not entry.healthy and not heard
            assert "SIMSELECT_ENCRYPTION_KEY is not set" in entry.problem
            assert entry.problem in service.log


def test_a_replica_with_the_wrong_key_takes_no_job_that_it_cannot_drive(tmp_path):
    def replica(key):
        service = start_service(tmp_path, env={"SIMSELECT_ENCRYPTION_KEY": key})
        service = stack.enter_context(service)
        return service, stack.enter_context(Client(service.url))

    locked, tokenless = Scripted(), Scripted()
    with ExitStack() as stack:
        stack.callback(locked.stop)
        stack.callback(tokenless.stop)
        wrong, client = replica(OLD)
        with closing(Database(tmp_path / "simselect.db")) as database:
            registration = json.dumps({"url": locked.url, "token": TOKEN})
            id = Endpoint(Registration(url=locked.url), Guard()).id
            SimulatorStore(database, [NEW]).put(
                SimulatorRow(id, registration, json.dumps(locked.info))
            )
        client.register(tokenless.url)
        job = toy_job(locked.name, systems=2)
        left = client.submit(job).id
        assert client.wait(client.submit(toy_job(tokenless.name, systems=2)).id).result
        status = client.status(left)
        assert status.state == "waiting" and "KEY does not decrypt" in status.reason
        assert f'driven here job="{left}"' not in wrong.log
        replica(NEW)
        assert answer(client.wait(left, timeout=120)) == expected(job)
