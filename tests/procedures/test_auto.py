import numpy as np
import pytest

from simselect.sources import defining
from simselect.views.status import promised
from simselect_schemas import InvalidInput, parse_job

OBJECTIVE = {"output": "x", "goal": "max", "indifference": 1}
LIMIT = {"output": "y", "at_most": 0.5, "tolerance": 0.1}
BINARY = [{**LIMIT, "binary": True}]


def define(systems, **fields):
    job = {"grid": {"i": range(systems)}, "objective": OBJECTIVE, "constraints": [LIMIT], **fields}
    return defining.define(parse_job(job))


@pytest.mark.parametrize(
    ("systems", "fields", "procedure", "because", "kind"),
    [
        (2, {}, "ladder", "close race", "exact"),
        (5_000, {}, "ladder", "close race", "exact"),
        (5, {"constraints": BINARY, "batch": 10}, "ladder", "close race", "exact"),
        (100, {"common_random_numbers": False}, "ladder", "close race", "exact"),
        (5, {"restart_cost": 1}, "ladder", "close race", "exact"),
        (5, {"restart_cost": 1_000}, "CMS", "Restarts dominate", "exact"),
        (200, {"restart_cost": 1e9}, "ladder", "close race", "exact"),
        # CMS refuses this one, and would be a heuristic for the next two.
        (5, {"restart_cost": 1_000, "rarest_event": 0.01}, "ladder", "close race", "exact"),
        (5, {"restart_cost": 1_000, "common_random_numbers": True}, "ladder", "close", "exact"),
        (5, {"restart_cost": 1_000, "constraints": BINARY}, "ladder", "close race", "exact"),
        (5, {"objective": None}, "ladder", "no objective", "exact"),
        (5, {"constraints": [{**LIMIT, "at_most": [1, 2]}]}, "ZAK+", "thresholds", "exact"),
        (5, {"steady_state": {}, "batch": 100}, "ladder", "close race", "asymptotic"),
        (100, {"options": {"feasibility_check": "aggregate"}}, "MD_R", "options", "exact"),
    ],
)
def test_auto_chooses_and_says_why(systems, fields, procedure, because, kind):
    definition = define(systems, **fields)
    assert (definition.resolved.procedure, promised(definition).kind) == (procedure, kind)
    assert because in definition.resolved.why


@pytest.mark.parametrize(
    ("fields", "common"),
    [
        ({}, True),
        ({"procedure": "ladder"}, True),
        ({"common_random_numbers": False}, False),
        ({"procedure": "MD_R"}, False),
        ({"restart_cost": 1_000}, False),
    ],
)
def test_only_the_ladder_takes_common_seeds_unasked(fields, common):
    definition = define(5, **fields)
    assert (
        definition.seeds.at(0, [0], np.arange(1)) == definition.seeds.at(0, [1], np.arange(1))
    ) == common
    assert definition.settings.common_random_numbers == common


def test_one_long_run_without_constraints_needs_no_batches():
    definition = define(5, constraints=[], steady_state={"warmup": 10}, first_stage=1_000)
    assert promised(definition).kind == "asymptotic"


def test_one_long_run_with_constraints_asks_for_batches():
    with pytest.raises(InvalidInput, match=r"^batch: "):
        define(5, steady_state={"warmup": 10})


@pytest.mark.parametrize("procedure", ["MD_R", "HAK+", "CMS", "HAK"])
def test_past_their_limit_the_pairwise_procedures_suggest_the_ladder(procedure):
    assert define(3_000, procedure=procedure).resolved.procedure == procedure
    with pytest.raises(InvalidInput, match=r"at most 3,000 designs.*ladder would work"):
        define(3_001, procedure=procedure)
