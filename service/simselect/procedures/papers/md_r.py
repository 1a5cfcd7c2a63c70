"""MD_R, D_C and D_A: HAK+ with dormancy."""

from dataclasses import replace
from functools import partial

from simselect.procedures.papers.hak_plus import HAK_PLUS, HakPlus
from simselect.procedures.parts.comparison import Uneven

MD_R = replace(
    HAK_PLUS,
    name="MD_R",
    aliases=("D_R",),
    summary="HAK+ with dormancy: a beaten system rests while its superiors' feasibility is open. "
    "If it wakes, it is compared on equal, recalled samples.",
    source="Healey (2010), sections 4.3.2 and 5.2.3",
    build=partial(HakPlus, dormancy=Uneven.RECALL),
    options={**HAK_PLUS.options, "transitive": False},
)
D_C = replace(
    MD_R,
    name="D_C",
    aliases=(),
    summary="Dormancy with catch-up: a woken system is compared once it has drawn level.",
    source="Healey (2010), section 4.3.3",
    build=partial(HakPlus, dormancy=Uneven.CATCH_UP),
    kind="heuristic",
)
D_A = replace(
    D_C,
    name="D_A",
    summary="Dormancy with averages: a woken system is compared with the others' overall means.",
    source="Healey (2010), section 4.3.4",
    build=partial(HakPlus, dormancy=Uneven.AVERAGES),
    common_random_numbers=False,
)
