"""The released code, for tests and benchmarks that run it beside today's.

released = unpack_release(folder, "0.2")
with start_service(folder, env=released.env) as service: ...
released.python("-m", "simselect", "--version")
"""

import io
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

from tests.support.processes import ROOT

# The commit of each release, the oldest first.
RELEASES = {"0.1": "0d25326", "0.2": "16fe998"}
_PACKAGES = {
    "simselect": "service",
    "simselect_client": "clients/python",
    "simselect_schemas": "schemas",
}


@dataclass(frozen=True)
class Release:
    folder: Path

    @property
    def env(self):
        """The variables under which a Python process, and its children, import the release."""
        return {
            "PYTHONPATH": os.pathsep.join(str(self.folder / home) for home in _PACKAGES.values()),
            "PYTHONDONTWRITEBYTECODE": "",  # or each process would compile the new folder again
        }

    def python(self, *arguments, **how):
        """As `output_of`, for Python on the released packages."""
        return output_of(sys.executable, *arguments, env=self.env, **how)


def unpack_release(folder, release):
    """Write the source of that release into `folder`, and check that a subprocess imports it."""
    commit = RELEASES[release]
    git = subprocess.run(["git", "archive", "--format=tar", commit], cwd=ROOT, capture_output=True)
    assert git.returncode == 0, (
        f"This clone lacks the released commit {commit}. If it is shallow, run "
        f"`git fetch --unshallow`. Git said: {git.stderr.decode(errors='replace')}"
    )
    code = Release(Path(folder).resolve())
    with tarfile.open(fileobj=io.BytesIO(git.stdout)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # since Python 3.11.4
        archive.extractall(code.folder)
    probe = "; ".join(f"import {name}; print({name}.__file__)" for name in _PACKAGES)
    imported = [Path(line) for line in code.python("-c", probe).splitlines()]
    wanted = [code.folder / home / name / "__init__.py" for name, home in _PACKAGES.items()]
    assert imported == wanted, f"A subprocess imports {imported}, and not the release"
    return code


def output_of(*command, env=None, cwd=ROOT, exit_code=0, timeout=240):
    """The standard output of a program, which sees none of the user's SIMSELECT_ settings."""
    clean = {name: value for name, value in os.environ.items() if "SIMSELECT_" not in name}
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env={**clean, "OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8", **(env or {})},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=timeout,
    )
    assert done.returncode == exit_code, f"exit {done.returncode}\n{done.stdout}{done.stderr}"
    return done.stdout
