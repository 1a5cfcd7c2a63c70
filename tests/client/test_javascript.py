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
