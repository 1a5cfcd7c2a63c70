"""PostgreSQL behind PgBouncer in transaction mode, and PostgreSQL frozen or stopped."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress

import httpx
import psutil
import pytest

from simselect.store.database import Database
from simselect.store.errors import StorageUnavailable
from simselect_client import Client
from tests.cli.commands import read_until, started
from tests.support.answers import problem
from tests.support.postgres import PASSWORD, shared_postgres
from tests.support.processes import ask_to_stop, start_service, until
from tests.support.scripted import CHECKS
from tests.support.toy import answer, expected, toy_job
from tests.support.valve import Valve
from tests.surroundings.daemons import pgbouncer


@pytest.fixture(scope="module")
def pooled():
    with pgbouncer(shared_postgres()) as through:
        yield through


@contextmanager
def frozen():
    """Its sockets stay open, and the kernel still takes new connections."""
    server = psutil.Process(shared_postgres().pid)
    with ExitStack() as stack:
        server.suspend()
        stack.callback(server.resume)
        for child in server.children():
            with suppress(psutil.NoSuchProcess):
                child.suspend()
                stack.callback(child.resume)
        yield


def ask(database, query):
    with database.reading() as connection:
        return connection.exec_driver_sql(query).scalar()


def test_a_job_runs_through_the_pooler_and_outlasts_a_freeze(pooled, tmp_path):
    location = shared_postgres().new_database()
    with (
        start_service(tmp_path, "--database", pooled(location)) as service,
        Client(service.url) as client,
        httpx.Client(base_url=service.url, trust_env=False, timeout=30) as http,
        closing(Valve()) as valve,
        ThreadPoolExecutor(20) as callers,
    ):
        client.register(valve.url)
        job = toy_job(valve.name)
        job_id = client.submit(job).id
        valve.wait_until_holding()
        paths = ["/healthz", f"/v1/jobs/{job_id}"] * 10
        assert {one.status_code for one in callers.map(http.get, paths)} == {200}
        assert service.log.count("ERROR") == 0

        with frozen():
            valve.open()
            for refusal in callers.map(http.get, paths):
                assert "database is unavailable" in problem(refusal, 503).detail
                assert refusal.headers["Retry-After"]
        until(lambda: http.get("/healthz").is_success)
        assert answer(client.wait(job_id, timeout=120)) == expected(job)
        assert valve.repeats() == CHECKS and "Traceback" not in service.log


@contextmanager
def stopped():
    shared_postgres().crash()
    try:
        yield
    finally:
        shared_postgres().start("-F")  # or it would first flush every database of the tests


@pytest.mark.timeout(60)  # the pooler itself would keep it waiting for two minutes
def test_a_server_that_stops_behind_the_pooler_is_given_up_on():
    with (
        pgbouncer(shared_postgres()) as through,
        closing(Database(through(shared_postgres().new_database()))) as database,
        stopped(),
        pytest.raises(StorageUnavailable, match="does not answer"),
    ):
        ask(database, "SELECT 1")


def test_a_replica_waits_for_a_database_that_is_away_at_its_start(tmp_path):
    flags = ("serve", "--port", 0, "--database", shared_postgres().new_database())
    with ExitStack() as stack:
        with stopped():
            patient, other = (stack.enter_context(started(tmp_path, *flags)) for _ in range(2))
            for replica in (patient, other):
                assert PASSWORD not in read_until(replica.stderr, "waiting for the database")
            ask_to_stop(other)
            assert other.wait(60) == 0
        with Client(read_until(patient.stdout, "serving at").split()[-1]) as client:
            assert list(client.jobs()) == []


def test_a_frozen_server_is_given_up_on():
    with closing(Database(shared_postgres().new_database())) as database:
        with frozen(), pytest.raises(StorageUnavailable, match="does not answer"):
            ask(database, "SELECT 1")

        def answers_again():
            with suppress(StorageUnavailable):
                return ask(database, "SELECT 1")

        until(answers_again)


def test_a_slow_statement_is_left_to_finish(monkeypatch):
    monkeypatch.setattr("simselect.store.postgresql._PATIENCE_SECONDS", 0.1)
    with closing(Database(shared_postgres().new_database())) as database:
        assert ask(database, "SELECT 1 FROM pg_sleep(0.6)") == 1


def test_a_writer_has_its_time_limit_and_leaves_it_to_nobody_else(pooled):
    setting = "SHOW idle_in_transaction_session_timeout"
    with closing(Database(pooled(shared_postgres().new_database()), 7)) as database:
        with database.writing() as connection:
            assert connection.exec_driver_sql(setting).scalar() == "7s"
        assert {ask(database, setting) for _ in range(4)} == {"0"}
