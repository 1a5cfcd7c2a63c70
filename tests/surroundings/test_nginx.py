"""The service behind nginx: with the manual's recipe, and with nginx's bare defaults."""

import asyncio
import re
import shlex
import ssl
from contextlib import ExitStack, closing
from types import SimpleNamespace

import httpx
import pytest
import trustme
from playwright.sync_api import expect

from simselect.server.api.settings import Settings
from simselect.server.registry import connect
from simselect.sources.endpoints.guard import Guard
from simselect_client import Client, ServiceUnreachable
from simselect_client.connection import trust_store
from simselect_schemas import InvalidInput, Registration
from tests.support.answers import problem
from tests.support.browser import chromium
from tests.support.manual import blocks
from tests.support.postgres import quiet_port, shared_postgres
from tests.support.processes import start_service
from tests.support.scripted import Scripted
from tests.support.toy import answer, expected, toy_job
from tests.support.valve import Valve
from tests.surroundings.daemons import nginx

TOKEN = "a-service-secret"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("nginx"), trustme.CA()
    certificate, secure, plain = authority.issue_cert("127.0.0.1"), quiet_port(), quiet_port()
    authority.cert_pem.write_to_path(folder / "authority.pem")
    [recipe] = blocks("docs/service.md", "nginx")
    [script] = [text for text in blocks("docs/service.md", "sh") if "--public-url" in text]
    flags = shlex.split(script.splitlines()[-1].replace("lab.example", f"127.0.0.1:{secure}"))[2:]
    toy = Scripted(name="toy", slots=2)
    with start_service(folder, *flags, env={"SIMSELECT_TOKEN": TOKEN}) as service:
        for theirs, ours in {
            "443": f"127.0.0.1:{secure}",
            "/etc/ssl/lab.example.pem": "certificate",
            "/etc/ssl/private/lab.example.key": "key",
            "http://127.0.0.1:8000": service.url,
        }.items():
            assert recipe.count(theirs) == 1
            recipe = recipe.replace(theirs, ours)
        bare = f"server {{ listen 127.0.0.1:{plain}; location / {{ proxy_pass {service.url}; }} }}"
        # A simulator behind the same certificate, for the service to trust or not.
        recipe = recipe.replace("location", f"location /toy/ {{ proxy_pass {toy.url}/; }} location")
        files = {
            "certificate": certificate.cert_chain_pems[0].bytes().decode(),
            "key": certificate.private_key_pem.bytes().decode(),
        }
        trust = ssl.create_default_context(cafile=folder / "authority.pem")
        with (
            nginx(recipe + bare, secure, **files),
            httpx.Client(verify=trust, trust_env=False, headers=BEARER, timeout=60) as http,
            Client(service.url, TOKEN) as direct,
        ):
            direct.register(toy.url)
            yield SimpleNamespace(
                url=flags[-1],
                origin=f"https://127.0.0.1:{secure}",
                bare=f"http://127.0.0.1:{plain}",
                authority=str(folder / "authority.pem"),
                http=http,
                direct=direct,
            )
        assert "Traceback" not in service.log
    toy.stop()


def test_the_dashboard_and_the_reference_work_in_a_browser(site):
    job = site.direct.wait(site.direct.submit(toy_job(systems=4)).id)
    with chromium() as browser:
        page, answers = browser.new_context(ignore_https_errors=True).new_page(), []
        page.set_default_timeout(60_000)
        page.on("response", lambda one: answers.append((one.url, one.status)))
        page.goto(f"{site.url}#/jobs/{job.id}")
        page.get_by_label("Token").fill(TOKEN)
        page.keyboard.press("Enter")
        page.get_by_role("button", name="Delete").click()
        with page.expect_response(lambda one: one.request.method == "DELETE") as deletion:
            page.get_by_role("dialog").get_by_role("button", name="Delete").click()
        assert deletion.value.status == 204

        page.goto(f"{site.url}/docs#/operations/get_health")
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"ok"', timeout=60_000)
    assert [url for url, _ in answers if not url.startswith((site.url, "data:"))] == []
    assert [url for url, status in answers if status >= 400 and "/v1/" not in url] == []


def test_links_and_redirects_keep_the_scheme_and_the_prefix(site):
    # Past nginx's own limit for a body.
    body = httpx.Request("POST", site.url, json=toy_job(systems=2)).content + b" " * 2**21
    accepted = site.http.post(f"{site.url}/v1/jobs", content=body, headers={"Origin": site.origin})
    job = f"{site.url}/v1/jobs/{accepted.json()['id']}"
    assert accepted.url.join(accepted.headers["Location"]) == job
    slashed = site.http.get(f"{job}/?a=b", follow_redirects=True)
    assert (slashed.status_code, slashed.url) == (200, f"{job}?a=b")


@pytest.mark.parametrize("path", ["/v1/jobs", "/simselect/v1/jobs"])
def test_the_token_is_needed_with_the_prefix_and_without(site, path):
    assert site.http.get(site.bare + path).status_code == 200
    problem(site.http.get(site.bare + path, headers={"Authorization": ""}), 401)


def test_a_stream_is_not_held_back(site, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", site.authority)
    with closing(Valve(passing=0)) as valve, Client(site.url, TOKEN) as client:
        client.register(valve.url)
        job = toy_job(valve.name, systems=2)
        messages = client.stream(client.submit(job).id)
        assert next(messages).active
        valve.open()
        assert answer(list(messages)[-1]) == expected(job)


def test_behind_a_proxy_that_it_was_not_told_of_the_403_names_the_mend(site):
    for headers in ({"Origin": site.bare}, {"Origin": "https://page.example"}):
        refusal = site.http.post(f"{site.bare}/v1/jobs", json=toy_job(), headers=headers)
        assert "--public-url" in problem(refusal, 403).detail
    # With that flag, nginx's defaults are enough: the page's Origin passes with any Host.
    headers = {"Origin": site.origin}
    assert site.http.post(
        f"{site.bare}/v1/jobs/validate", json=toy_job(), headers=headers
    ).is_success


def test_the_recipe_works_with_an_upstream_of_two_replicas(tmp_path):
    port, database = quiet_port(), shared_postgres().new_database()
    url = f"http://127.0.0.1:{port}/simselect"
    [recipe] = blocks("docs/service.md", "nginx")
    recipe = re.sub(r" *ssl_.*\n", "", recipe).replace("443 ssl", f"127.0.0.1:{port}")
    recipe = recipe.replace("http://127.0.0.1:8000", "http://simselect")
    flags = ("--database", database, "--public-url", url)
    with ExitStack() as stack:
        first, second = (
            stack.enter_context(start_service(tmp_path, *flags, env={"SIMSELECT_TOKEN": TOKEN}))
            for _ in range(2)
        )
        servers = f"server 127.0.0.1:{first.port}; server 127.0.0.1:{second.port};"
        stack.enter_context(nginx(f"upstream simselect {{ {servers} }} {recipe}", port))
        client, valve = stack.enter_context(Client(url, TOKEN)), Valve()
        stack.callback(valve.close)
        http = stack.enter_context(httpx.Client(base_url=url, headers=BEARER, trust_env=False))
        client.register(valve.url)
        job, own_page = toy_job(valve.name), {"Origin": f"http://127.0.0.1:{port}"}
        job_id = http.post("/v1/jobs", json=job, headers=own_page).json()["id"]
        for _ in (first, second):
            refusal = problem(http.get("/v1/jobs", headers={"Origin": "https://page.example"}), 403)
            assert "SIMSELECT_CORS_ORIGINS" in refusal.detail
            assert "start it with" not in refusal.detail
        valve.wait_until_holding()
        first.kill()
        valve.open()
        assert answer(client.wait(job_id, timeout=120)) == expected(job)


def test_the_service_and_the_client_trust_the_same_authorities(site, monkeypatch):
    async def as_the_service():
        await (await connect(Registration(url=f"{site.origin}/toy"), Guard())).close()

    with pytest.raises(InvalidInput, match="CERTIFICATE_VERIFY_FAILED"):
        asyncio.run(as_the_service())
    with pytest.raises(ServiceUnreachable, match="CERTIFICATE"), Client(site.url, TOKEN) as client:
        client.procedures()
    # In place of installing it in the system's store.
    monkeypatch.setattr(
        ssl.SSLContext, "load_default_certs", lambda it, _: it.load_verify_locations(site.authority)
    )
    trust_store.cache_clear()
    asyncio.run(as_the_service())
    with Client(site.url, TOKEN) as client:
        assert client.procedures()


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ("lab.example/x", "public_url"),
        ("https://lab.example//x", "public_url"),
        ('https://lab.example/"x', "public_url"),
        ("https://lab.example/x?y", "public_url"),
        ("https://lab.example/x", "token"),
    ],
)
def test_a_public_url_must_be_plain_and_needs_a_token(given, field):
    with pytest.raises(InvalidInput, match=f"^{field}: "):
        Settings(public_url=given)


def test_a_public_url_is_spelt_as_a_browser_would():
    settings = Settings(public_url="HTTPS://Lab.example:443/a/b/", token=TOKEN)
    assert (settings.public_url, settings.prefix) == ("https://lab.example/a/b", "/a/b")
