"""Programs that can be known by the header of their results, and the settings that each needs.

A preset says only what a user could say under `table`, and what the user says comes first.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from simselect.files.tables.cells import folded
from simselect_schemas.table import PerRun


class Preset(NamedTuple):
    tool: str
    run: str
    params: list[str] | None = None  # if the header says which they are
    per_run: PerRun | None = None
    rows: str | None = None
    outcome: str | None = None  # the column that says how a run ended


BEHAVIORSPACE, JAAMSIM, MESA, OPTUNA = "BehaviorSpace", "JaamSim", "Mesa", "Optuna"
RUN_NUMBER = "[run number]"


def preset_of(header: Sequence[str]) -> Preset | None:
    known = {folded(name): name for name in header}
    if {RUN_NUMBER, "[step]"} <= known.keys():
        run = known[RUN_NUMBER]
        inputs = header[header.index(run) + 1 : header.index(known["[step]"])]
        return Preset(BEHAVIORSPACE, run, list(filter(None, inputs)), "last")
    if {"runid", "iteration", "step"} <= known.keys():
        return Preset(MESA, known["runid"], per_run="last")
    tried = [name for name in header if re.match(r"params(_|$)", folded(name))]
    if {"number", "state"} <= known.keys() and tried:
        rows = "state == 'COMPLETE' or state == ''"  # rows that were added by hand have no state
        return Preset(OPTUNA, known["number"], tried, rows=rows, outcome=known["state"])
    has_entities = any(re.match(r"\[.+\]\.", name) for name in header)
    if list(known)[:2] == ["scenario", "replication"] and has_entities:
        return Preset(JAAMSIM, known["replication"])
    return None
