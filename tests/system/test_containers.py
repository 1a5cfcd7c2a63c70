"""The container files, linted, and their commands and settings run as plain processes.

Nothing here builds or runs the image.
"""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import yaml

import simselect
from simselect.demo.inventory import inventory
from simselect.files import read_job
from simselect.server.api.settings import Settings
from simselect_client import Client, ServiceError
from simselect_schemas import InvalidInput
from tests.cli.commands import simselect as run
from tests.support.manual import blocks
from tests.support.postgres import PASSWORD, shared_postgres
from tests.support.processes import ROOT, Server, until
from tests.support.toy import answer

SECRETS = {
    "POSTGRES_PASSWORD": PASSWORD,
    "SIMSELECT_TOKEN": "service-token",
    "SIMSELECT_SIMULATOR_TOKEN": "simulator-token",
    "REGISTRATION_TOKEN": "made by the manual's command",
    "SIMSELECT_ENCRYPTION_KEY": "k" * 32,
    "SIMSELECT_NOTICE_SECRET": "whsec_" + "n" * 32,
    "SIMSELECT_PUBLIC_URL": "https://lab.example/simselect",
    "SIMSELECT_MEMORY_MIB": "500",
}
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")


def instructions(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)


IMAGE = dict(pair.split("=") for pair in instructions("ENV")[0].split() if "SIMSELECT" in pair)
SERVICES = yaml.safe_load(
    re.sub(
        r"\$\{(\w+):[?-].*?\}",
        lambda found: json.dumps(SECRETS.get(found[1], "")),
        (ROOT / "docker-compose.yml").read_text(),
    )
)["services"]


@pytest.mark.parametrize(
    "command",
    ["hadolint Dockerfile", "check-jsonschema --builtin-schema compose-spec docker-compose.yml"],
)
def test_the_files_pass_their_linters(command):
    program, *arguments = command.split()
    command = [Path(sys.executable).with_name(program), *arguments]
    linted = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert linted.returncode == 0, linted.stdout + linted.stderr


def test_the_build_is_given_what_it_copies():
    admitted = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copies = [words.split()[:-1] for words in instructions("COPY") if "--from" not in words]
    assert sorted(source for sources in copies for source in sources) == sorted(admitted)
    assert [source for source in admitted if not (ROOT / source).exists()] == []


def test_the_image_alone_refuses_to_start_and_the_compose_settings_are_valid(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(IMAGE))
    with pytest.raises(InvalidInput, match="SIMSELECT_TOKEN"):
        Settings()
    os.environ.update(SERVICES["service"]["environment"])
    settings = Settings()
    assert settings.encryption_keys and settings.notice_secrets
    assert (settings.prefix, settings.memory_mib) == ("/simselect", 500)
    assert SERVICES["service"]["volumes"] == [f"tokens:{settings.tokens_file.parent.as_posix()}"]
    assert SERVICES["service"]["ports"] == [f"127.0.0.1:8000:{settings.port}"]
    assert settings.shutdown_seconds + 3 < int(SERVICES["service"]["stop_grace_period"][:-1])


def test_the_compose_files_commands_run_a_job(tmp_path):
    [recipe] = [text for text in blocks("docs/service.md", "sh") if "docker compose" in text]
    [adding] = re.findall(r"REGISTRATION_TOKEN=.* service (token add [\w -]+)", recipe)
    token = run(tmp_path, *adding.split(), SIMSELECT_TOKENS_FILE="tokens").stdout.strip()
    postgres = shared_postgres()
    given = SERVICES["database"]["environment"]
    database = postgres.new_database().replace(f":{given['POSTGRES_PASSWORD']}", "")
    # Only the addresses change: those of the containers' network become ours.
    addresses = {
        f"postgresql://{given['POSTGRES_USER']}@database:5432/{given['POSTGRES_DB']}": database,
        "/data/tokens": str(tmp_path / "tokens"),
        SECRETS["REGISTRATION_TOKEN"]: token,
        "0.0.0.0": "127.0.0.1",
        "8000": "0",
        "--host=0.0.0.0": "--host=127.0.0.1",
        "--port=9000": "--port=0",
    }

    def start(name):
        container = SERVICES[name]
        env = {key: addresses.get(v, v) for key, v in (IMAGE | container["environment"]).items()}
        command = [addresses.get(word, word) for word in container["command"]]
        assert not re.search(r"0\.0\.0\.0|service:|database:", f"{command} {env}")
        return stack.enter_context(closing(Server(command, env)))

    def health(service):
        _, *arguments = json.loads(instructions("HEALTHCHECK")[0].partition("CMD")[2])
        env = {"SIMSELECT_PORT": str(service.port)}
        return subprocess.run([sys.executable, *arguments], env=env).returncode

    with ExitStack() as stack:
        service = start("service")
        addresses["--register=http://service:8000"] = f"--register={service.url}"
        simulators = [
            start("simulator") for _ in range(SERVICES["simulator"]["deploy"]["replicas"])
        ]
        with Client(service.url, "") as stranger, pytest.raises(ServiceError, match="token"):
            stranger.simulators()
        client = stack.enter_context(Client(service.url, SECRETS["SIMSELECT_TOKEN"]))
        until(lambda: len(client.simulators()) == len(simulators))
        job = read_job(ROOT / "examples/inventory/job.yaml").model_dump(exclude_unset=True)
        job |= {"grid": {"reorder_point": [20, 28], "order_up_to": [60]}, "seed": 1}
        status = client.wait(client.submit(job).id, timeout=200)
        assert answer(status) == answer(simselect.select(job, inventory))

        assert {entry.owner for entry in client.simulators()} == {"simulators"}
        with Client(service.url, token) as simulator, pytest.raises(ServiceError, match="only"):
            simulator.delete(status.id)

        assert simulators[0].stop() == 0
        assert [entry.url for entry in client.simulators()] == [simulators[1].url]
        assert health(service) == 0
        postgres.crash()
        try:
            assert health(service) == 1
        finally:
            postgres.start()
        assert service.stop() == 0
        assert all(json.loads(line)["message"] for line in service.log.splitlines())
