import re
import subprocess
import sys

from tests.support.processes import ROOT

WORKFLOW = ROOT / ".github/workflows/test.yml"


def test_the_workflow_fits_its_schema_and_names_tests_that_exist():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "github-workflows"]
    done = subprocess.run([*check, WORKFLOW], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    named = re.findall(r"tests/\S+", WORKFLOW.read_text())
    assert named and [path for path in named if not (ROOT / path).exists()] == []
