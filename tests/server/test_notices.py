"""A job's `notify`, with a real receiver."""

import asyncio
import base64
import json
import ssl
import threading
from contextlib import ExitStack, closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
import trustme
from standardwebhooks import Webhook, WebhookVerificationError

import simselect
from simselect.server.api.app import openapi_document
from simselect.server.api.settings import Settings
from simselect.server.notices import courier
from simselect.server.notices.receiver import Receiver, Undelivered
from simselect.server.service import Service
from simselect.sources.endpoints.guard import Guard
from simselect.store.database import Database
from simselect_client import Client, ServiceError
from simselect_client.connection import trust_store
from simselect_schemas import InvalidInput, Registration, Status, parse_job
from tests.support.postgres import quiet_port
from tests.support.processes import start_service, until
from tests.support.results import GOAL, runs, text
from tests.support.scripted import Scripted
from tests.support.toy import toy as model
from tests.support.toy import toy_job

NEW, OLD, OTHER = (f"whsec_{base64.b64encode(c * 32).decode()}" for c in (b"n", b"o", b"x"))
PATH = "/hooks/s3cret/?key=s3cret%2F"
SETTINGS = {
    "SIMSELECT_NOTICE_SECRET": f"{NEW},{OLD}",
    "SIMSELECT_ENCRYPTION_KEY": "k" * 32,
    "SIMSELECT_SIMULATOR_HOSTS": "127.0.0.1",
}


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        self.body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.heard.append(self)
        self.send_response(self.server.status(), f"about {self.path}")
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def message(self, secret=NEW):
        return Webhook(secret).verify(self.body, dict(self.headers))

    def log_message(self, *arguments):
        pass


@contextmanager
def receiving(status=lambda: 204, port=0, tls=None):
    with ThreadingHTTPServer(("127.0.0.1", port), Hook) as server:
        server.heard, server.status = [], status
        server.url = f"http://127.0.0.1:{server.server_port}{PATH}"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def simulator():
    scripted = Scripted(name="toy", slots=2)
    yield scripted
    scripted.stop()


@pytest.fixture(scope="module")
def notifier(tmp_path_factory, simulator):
    folder = tmp_path_factory.mktemp("notices")
    with start_service(folder, env=SETTINGS) as service, Client(service.url) as client:
        client.register(simulator.url)
        yield client
        assert "s3cret" not in service.log and "Traceback" not in service.log


def test_a_notice_outlasts_a_receiver_that_is_down_and_a_service_that_is_killed(
    tmp_path, simulator
):
    port = quiet_port()
    with start_service(tmp_path, env=SETTINGS) as service, Client(service.url) as client:
        client.register(simulator.url)
        job = toy_job(systems=2, name="Zürich", notify=f"http://127.0.0.1:{port}{PATH}")
        status = client.wait(client.submit(job).id)
        until(lambda: "notice will be tried again" in service.log)
        service.kill()
        assert "s3cret" not in service.log
    assert not any(b"s3cret" in file.read_bytes() for file in tmp_path.iterdir())
    with receiving(port=port) as receiver, start_service(tmp_path, env=SETTINGS) as service:
        until(lambda: "notice was delivered" in service.log)
    [notice] = receiver.heard
    assert notice.path == PATH and notice.message() == notice.message(OLD)
    assert notice.message()["type"] == "job.finished"
    assert Status.model_validate(notice.message()["data"]) == status
    with pytest.raises(WebhookVerificationError):
        notice.message(OTHER)


def test_each_stop_is_told_and_a_receiver_that_hangs_holds_up_no_job(notifier):
    released, broken = threading.Event(), Scripted(lambda exchange: exchange.send({}, 422))
    with receiving(lambda: released.wait(60) and 200) as receiver, ExitStack() as stack:
        stack.callback(released.set)
        stack.callback(broken.stop)
        job = notifier.submit(toy_job(notify=receiver.url, budget={"observations": 170}))
        until(lambda: receiver.heard)
        notifier.resume(job.id, {"observations": 10**6})
        assert notifier.wait(job.id).state == "finished"
        notifier.register(broken.url)
        failed = notifier.wait(notifier.submit(toy_job(broken.name, notify=receiver.url)).id)
        notifier.cancel(failed.id)
        until(lambda: len({one.headers["webhook-id"] for one in receiver.heard}) == 4)
    assert {(one.message()["type"], one.message()["data"]["id"]) for one in receiver.heard} == {
        ("job.paused", job.id),
        ("job.finished", job.id),
        ("job.failed", failed.id),
        ("job.cancelled", failed.id),
    }


def test_no_route_shows_the_url_and_a_job_that_is_based_on_it_does_not_get_it(notifier):
    with receiving() as receiver, httpx.Client(base_url=notifier.url, trust_env=False) as http:
        job = toy_job(systems=2, notify=receiver.url)
        first = notifier.wait(notifier.submit(job, "key").id)
        notifier.wait(notifier.submit(notifier.job(first.id), based_on=first.id).id)
        for path, methods in openapi_document()["paths"].items():
            if "get" in methods:
                assert "s3cret" not in http.get(path.format(job_id=first.id)).text
        with pytest.raises(ServiceError, match="another job"):
            notifier.submit(job | {"notify": f"{receiver.url}2"}, "key")
        last = notifier.submit(job)
        until(lambda: last.id.encode() in b"".join(one.body for one in receiver.heard))
    assert {one.message()["data"]["id"] for one in receiver.heard} == {first.id, last.id}


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("127.0.0.1/s3cret", "must be a URL"),
        ("file:///s3cret", "must be a URL"),
        ("http://127.0.0.1:s3cret/", "must be a URL"),
        ("http://127.0.0.1/s3cret\r\nHost: other", "must be a URL"),
        ("http://me:s3cret@127.0.0.1/", "no user or password"),
        ("http://xn--s3cret-/", "not a valid URL"),
    ],
)
def test_a_url_that_cannot_be_told_is_refused_and_not_repeated(notifier, url, cause):
    for call in (notifier.validate, notifier.submit):
        with pytest.raises(ServiceError, match=f"notify: .*{cause}") as refusal:
            call(toy_job(notify=url))
        assert "s3cret" not in refusal.value.problem.model_dump_json()


def test_a_host_that_simulators_may_not_have_is_refused(tmp_path):
    with receiving() as receiver, closing(Database(tmp_path / "db")) as database:
        service = Service(database, ["*.lab.example"], 1, 1, notice_secrets=[NEW])
        job = parse_job(toy_job(notify=receiver.url))
        for call in (service.validate(job), service.submit(job, None)):
            with pytest.raises(InvalidInput, match="notify: the service may not call") as refusal:
                asyncio.run(call)
            assert "127.0.0.1" not in str(refusal.value)


@pytest.mark.parametrize(("status", "attempts"), [(500, 3), (307, 3), (410, 1)])
def test_the_attempts_are_bounded(tmp_path, simulator, monkeypatch, caplog, status, attempts):
    async def serve(database):
        service = Service(database, ["127.0.0.1"], 1, 1, notice_secrets=[NEW])
        async with service.running(0):
            await service.registry.register(Registration(url=simulator.url))
            await service.submit(parse_job(toy_job(systems=2, notify=receiver.url)), None)
            await asyncio.to_thread(until, lambda: "notice was given up" in caplog.text)

    assert 23 < sum(courier.PAUSES) / 3_600 < 25
    monkeypatch.setattr(courier, "PAUSES", [0, 0])
    monkeypatch.setattr(courier, "_LOOK_SECONDS", 0.02)
    monkeypatch.setattr(courier, "_LARGEST_BYTES", 100)
    with receiving(lambda: status) as receiver, closing(Database(tmp_path / "db")) as database:
        asyncio.run(serve(database))
    assert [one.path for one in receiver.heard] == [PATH] * attempts
    assert len({(one.headers["webhook-id"], one.body) for one in receiver.heard}) == 1
    result = receiver.heard[0].message()["data"]["result"]
    assert result["selected"] == "s0" and not result["explanation"]


def test_each_attempt_goes_to_a_checked_address_under_the_hosts_own_name(tmp_path, monkeypatch):
    async def resolver(_):
        return ["127.0.0.1"]

    def post(allowed):
        trust_store.cache_clear()
        try:
            asyncio.run(Receiver(url, Guard([allowed], resolver)).post(b"{}", {}))
        finally:
            trust_store.cache_clear()

    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("hooks.example").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    with receiving(tls=tls) as receiver:
        url = f"https://hooks.example:{receiver.server_port}{PATH}"
        with pytest.raises(Undelivered, match="certificate is not trusted"):
            post("127.0.0.1")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
        with pytest.raises(Undelivered, match="may not call"):
            post("192.0.2.0/24")
        post("127.0.0.1")
    assert [one.headers["Host"] for one in receiver.heard] == [httpx.URL(url).netloc.decode()]


def test_whatever_cannot_send_a_notice_refuses_the_job(client, http, toy, tmp_path):
    notify = {"notify": "http://127.0.0.1/s3cret"}
    with pytest.raises(ServiceError, match="SIMSELECT_NOTICE_SECRET"):
        client.submit(toy_job(toy.name, **notify))
    with pytest.raises(InvalidInput, match="notify: only a job that is submitted"):
        simselect.select(toy_job(**notify), model)
    files = {"results": ("runs.csv", text("servers,rate,wait", runs()).encode())}
    refusal = http.post("/v1/analyses", data={"job": json.dumps(GOAL | notify)}, files=files)
    assert "only a job that is submitted" in refusal.text and "s3cret" not in refusal.text


@pytest.mark.parametrize("secret", ["s3cret", "whsec_czNjcmV0", f"{NEW},s3cret ü", ","])
def test_a_weak_secret_is_refused_and_not_shown(secret):
    with pytest.raises(InvalidInput, match="notice_secret: must be whsec_") as refusal:
        Settings(notice_secret=secret)
    assert "s3cret" not in str(refusal.value)
