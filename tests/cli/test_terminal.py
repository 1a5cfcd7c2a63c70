from types import SimpleNamespace

from simselect.cli.terminal import progress
from simselect_schemas import Counts


def test_a_warning_is_told_once_whatever_its_figures_but_for_each_output(capsys):
    warnings = [
        "'y1' is skewed (about 1.3).",
        "'y1' is skewed (about 1.4).",
        "'y2' is skewed (about 1.4).",
    ]
    status = SimpleNamespace(
        active=True,
        state="running",
        reason=None,
        warnings=warnings,
        is_comparison=False,
        systems=2,
        scenarios=1,
        counts=Counts(),
        remaining=None,
        gap=None,
        first_stage_observations=40,
        observations=SimpleNamespace(used=40),
    )
    with progress() as show:
        show(status)
    told = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Warning")]
    assert told == [f"Warning: {warnings[0]}", f"Warning: {warnings[2]}"]
