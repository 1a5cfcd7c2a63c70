import os
import sys
from types import SimpleNamespace

import pytest

from simselect.cli import main


@pytest.fixture
def in_process(tmp_path, monkeypatch, capsys):
    """Like `commands.simselect`, without the second that a new process takes to start."""

    def run(*arguments, code=0, **variables):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ending:
            for name in [name for name in os.environ if name.startswith("SIMSELECT_")]:
                patch.delenv(name)
            for name, value in variables.items():
                patch.setenv(name, value)
            patch.chdir(tmp_path)
            patch.setattr(sys, "argv", ["simselect", *arguments])
            main()
        out, err = capsys.readouterr()
        assert (ending.value.code or 0) == code, out + err
        return SimpleNamespace(stdout=out, stderr=err)

    return run
