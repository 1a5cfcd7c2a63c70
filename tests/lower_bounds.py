"""Installs the oldest version of each dependency that pyproject.toml allows, and tests on them.

`make test-lower-bounds` runs this in an environment of its own. Arguments go to pytest. What the
dependencies need in turn comes in its newest version, as it would for a user.
"""

import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
TOOLS = ["hypothesis", "openpyxl", "pytest", "pytest-timeout"]
# Between them they use every dependency, through the command line, the routes and both databases.
CORE = [
    "tests/answers/charts/test_charts.py::test_a_report_stands_alone_and_does_not_grow_with_the_job",
    "tests/server/api/test_analyses.py",
    "tests/server/api/test_jobs.py",
    "tests/server/api/test_operations.py",
    "tests/server/api/test_progress.py",
    "tests/cli/test_help.py",
    "tests/cli/test_offline.py",
    "tests/client/kit/workers/test_cluster.py::test_an_adaptive_cluster_grows_from_0_and_shrinks_again",
    "tests/files/test_job_files.py",
    "tests/stats/test_bounds.py",
    "tests/stats/test_constants.py",
    "tests/store/test_encryption.py",
    "tests/store/test_upgrade.py",
    "tests/surroundings/test_postgresql.py::test_a_slow_statement_is_left_to_finish",
    "tests/surroundings/test_postgresql.py::test_a_frozen_server_is_given_up_on",
    "tests/surroundings/test_variables.py",
]


def oldest():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    bounds = project["dependencies"] + project["optional-dependencies"]["dask"]
    assert all(">=" in bound for bound in bounds), "every dependency needs a lower bound"
    return [bound.replace(">=", "==") for bound in bounds]


if __name__ == "__main__":
    if sys.prefix == sys.base_prefix or not Path(sys.prefix).name.endswith("-lower"):
        sys.exit("This would downgrade your packages. Run `make test-lower-bounds`.")
    install = ["pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    for command in ([*install, "-e", ".", *oldest(), *TOOLS], ["pytest", *CORE, *sys.argv[1:]]):
        if code := subprocess.run([sys.executable, "-m", *command], cwd=ROOT).returncode:
            sys.exit(code)
