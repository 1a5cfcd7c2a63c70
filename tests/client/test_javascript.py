import hashlib
import json
import os
import re
import subprocess

from tests.support.processes import ROOT, start_service
from tests.support.programs import need

PACKAGE = ROOT / "clients/javascript"


def node(*arguments, env=None):
    done = subprocess.run(
        [need("node"), *arguments],
        cwd=PACKAGE,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_simulator_kit():
    assert re.search(r"pass [1-9]", node("--test", "test/simulator.test.js"))


def test_the_client_and_the_readme_against_the_service(tmp_path):
    env = {"SIMSELECT_TOKEN": "the-secret-of-the-service"}
    with start_service(tmp_path, env=env) as service:
        report = node("--test", "test/client.test.js", env=env | {"SIMSELECT_URL": service.url})
        assert re.search(r"pass [1-9]", report)
        example = re.search(r"```js\n(.*?)```", (PACKAGE / "README.md").read_text(), re.S)[1]
        # A fixed seed, so that the guarantee's 5% cannot fail the test now and then.
        example = example.replace("http://127.0.0.1:8000", service.url).replace(
            'simulator: "shop",', 'simulator: "shop", seed: 1,'
        )
        assert node("--input-type=module", "-e", example, env=env).endswith("stock=60\n")


PRINTS_ITS_VERSION = """
import { serve } from %s;
const host = process.argv.find((word) => ["localhost", "127.0.0.1"].includes(word));
const simulator = await serve(function model() {}, { host, port: 0 });
console.log((await (await fetch(`${simulator.url}/info`)).json()).version);
await simulator.close();
"""


def test_the_version_covers_the_scripts_arguments_but_not_its_address(tmp_path):
    script = tmp_path / "model.mjs"
    script.write_text(PRINTS_ITS_VERSION % json.dumps((PACKAGE / "index.js").as_uri()))
    data = tmp_path / "in.txt"

    def version(*arguments):
        return node(script, *arguments).split()[-1]

    versions = [version(), version("--rate=1/2"), version("--rate=3/2")]
    for text in ("north", "south"):
        data.write_text(text)
        versions.append(version(data))
    assert len(set(versions)) == len(versions)
    assert version("--host", "127.0.0.1") == versions[0]
    released = hashlib.sha256(b"function model() {}" + script.read_bytes())
    assert versions[0] == released.hexdigest()[:12]
