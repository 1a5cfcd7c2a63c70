"""The Restarting procedures I and II."""

from dataclasses import replace
from functools import partial

from simselect.procedures.base import Entry
from simselect.procedures.papers.f import F
from simselect.procedures.papers.hak import Hak

RESTARTING_I = Entry(
    name="Restarting_I",
    summary="Settles feasibility, and then runs KN on new observations of the feasible systems.",
    source="Andradóttir and Kim (2010), section 4.2, theorem 2",
    build=partial(Hak, restarts=True, counts_survivors=False),
    options={**F.options, "error_ratio": 1.0},
    phases=lambda problem: 2,
)
RESTARTING_II = replace(
    RESTARTING_I,
    name="Restarting_II",
    summary="Restarting_I, with the comparisons' error shared among the feasible systems alone.",
    source="Andradóttir and Kim (2010), section 4.2, theorem 3",
    build=partial(Hak, restarts=True),
)
