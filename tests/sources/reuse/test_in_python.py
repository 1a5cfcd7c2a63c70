"""A changed job in the same database simulates only what is new, and decides as a new job does."""

import os
import runpy
import sqlite3
from collections import Counter
from contextlib import chdir, closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import simselect
from simselect.jobs.findings import Finding, Record
from simselect_schemas import InvalidInput
from simselect_schemas.simulator import MAX_OTHER_OUTPUTS
from tests.support.manual import blocks

CHECKS = 10  # the most that a small job repeats


def shop(params, seed):
    noise = np.random.default_rng([seed, int(params["i"])]).standard_normal(3)
    return {
        "x": params["i"] + noise[0],
        "y": params["i"] + noise[1],
        "late": bool(noise[2] > 4 - params["i"] / 2),
        "odd": None if noise[2] > 1 else noise[2],
        "note": "text",
    }


def batched_shop(params, seeds):
    rows = [shop(params, seed) for seed in seeds]
    outputs = {name: np.array([row[name] for row in rows]) for name in ("x", "y", "late")}
    return outputs | {"routes": sparse.eye_array(2, format="csr")}


def long_shop(params, seed):
    random = np.random.default_rng(seed)
    while True:
        yield shop(params, int(random.integers(2**31)))


def job(designs=(1, 2, 3, 4), limit=2.5, **fields):
    return {
        "grid": {"i": list(designs)},
        "objective": {"output": "x", "goal": "max", "indifference": 0.5},
        "constraints": [{"output": "y", "at_most": limit, "tolerance": 0.4}] if limit else [],
        **fields,
    }


def decided(status):
    assert status.state == "finished", status.reason
    result = status.result.model_dump(include={"outcome", "selected", "outputs", "thresholds"})
    return result, status.observations.used, status.switches, status.counts, status.events


@pytest.fixture
def database(tmp_path):
    return tmp_path / "jobs.db"


def ask(database, asked, model=shop, **options):
    status = simselect.select(asked, model, database=database, **options)
    fresh = {**asked, "seed": status.seed, "based_on": None}
    batched = options.get("batched", False)
    assert decided(status) == decided(simselect.select(fresh, model, batched=batched))
    return status


def sql(database, statement, *values):
    with closing(sqlite3.connect(database, isolation_level=None)) as connection:
        return connection.execute(statement, values).fetchall()


def recording(calls):
    def model(params, seed):
        calls[params["i"], seed] += 1
        return shop(params, seed)

    return model


QUESTIONS = st.builds(
    job,
    designs=st.lists(st.sampled_from([1, 2, 3, 4, 5]), min_size=2, max_size=4, unique=True),
    limit=st.sampled_from([None, 1.5, 3.5]),
)


@settings(derandomize=True, deadline=None, max_examples=6)
@given(st.lists(QUESTIONS, min_size=3, max_size=3), st.booleans())
def test_a_chain_of_questions_simulates_nothing_twice(tmp_path_factory, questions, common):
    database, calls = tmp_path_factory.mktemp("chain") / "jobs.db", Counter()
    model, statuses = recording(calls), {}
    for number, question in enumerate(questions):
        procedure = "ladder" if common or not question["constraints"] else "Restarting_II"
        asked = question | {"common_random_numbers": common, "procedure": procedure, "seed": 3}
        repeats = calls.total() - len(calls)
        status = statuses[number] = simselect.select(
            asked | {"name": str(number)}, model, database=database
        )
        assert calls.total() - len(calls) - repeats <= CHECKS
        assert decided(status) == decided(simselect.select(asked, shop))
        assert not any("not reused" in warning for warning in status.warnings)
    assert sum(status.observations.simulated for status in statuses.values()) == len(calls)


def test_a_design_that_was_left_out_for_a_while_is_not_simulated_again(database):
    first = ask(database, job())
    second = ask(database, job([2, 1]))
    third = ask(database, job([4, 3, 2, 1], name="back"))
    assert first.seed == second.seed == third.seed
    assert 0 < second.observations.reused < first.observations.simulated
    stored = first.observations.simulated + second.observations.simulated
    assert third.observations.reused == stored


@pytest.mark.parametrize(
    ("model", "options", "fields"),
    [
        (shop, {}, {}),
        (shop, {"workers": 2}, {}),
        (batched_shop, {"batched": True}, {}),
        (long_shop, {}, {"steady_state": {"warmup": 3}, "batch": 2}),
    ],
)
def test_an_output_that_was_not_read_is_there_for_a_new_constraint(
    database, model, options, fields
):
    first = ask(database, job(limit=None, **fields), model, **options)
    late = {"output": "late", "at_most": 0.5, "tolerance": 0.2, "binary": not fields}
    options.pop("workers", None)
    second = ask(database, job(constraints=[late], **fields), model, **options)
    assert second.observations.reused == first.observations.simulated
    assert second.result.outputs["late"].mean < 0.2


@pytest.mark.parametrize("measure", [{"output": "odd"}, {"output": "y", "binary": True}])
def test_a_stored_value_that_the_job_would_refuse_fails_it_as_a_new_one(database, measure):
    seed = ask(database, job(limit=None)).seed
    asked = job([2], constraints=[{**measure, "at_most": 0.5, "tolerance": 0.1}], seed=seed)
    reasons = []
    for where in (database, None):
        with pytest.raises(simselect.JobFailed) as failure:
            simselect.select(asked, shop, database=where)
        reasons.append(failure.value.status.reason)
    assert reasons[0] == reasons[1]


def test_outputs_beyond_the_limit_are_simulated_again_with_a_word(database):
    def wide(params, seed):
        x = shop(params, seed)["x"]
        return {"x": x} | {f"o{n}": x + n for n in range(MAX_OTHER_OUTPUTS + 1)}

    def best(n):
        objective = {"output": f"o{n}", "goal": "max", "indifference": 0.5}
        return ask(database, job([1, 4], None, objective=objective, based_on=first.id), wide)

    first = ask(database, job([1, 4], None), wide)
    assert best(MAX_OTHER_OUTPUTS - 1).observations.reused == first.observations.simulated
    beyond = best(MAX_OTHER_OUTPUTS)
    assert beyond.observations.reused == 0
    assert any(f"lack the output 'o{MAX_OTHER_OUTPUTS}'" in text for text in beyond.warnings)


def test_a_job_that_cannot_reuse_says_why(database):
    def scaled(factor):
        return lambda params, seed: {name: factor * shop(params, seed)[name] for name in "xy"}

    first = ask(database, job(), scaled(1))
    changed = ask(database, job(limit=3.5), scaled(2))
    apart = ask(database, job(common_random_numbers=False), scaled(1))
    for status, why in ((changed, "which is now version"), (apart, "`common_random_numbers`")):
        assert status.observations.reused == 0
        assert any(first.id in text and why in text for text in status.warnings)
    assert ask(database, job(limit=1.5), scaled(1)).observations.reused > 0


def test_another_seed_starts_afresh_and_an_earlier_seed_finds_its_job(database):
    first = ask(database, job(seed=1))
    assert ask(database, job(seed=2)).observations.reused == 0
    assert ask(database, job(limit=3.5, seed=1)).observations.reused == first.observations.simulated


def test_a_base_that_cannot_serve_is_refused(database):
    first = ask(database, job(seed=1))
    cases = [
        (job(based_on=first.id), None, "based_on: needs the database"),
        (job(based_on="gone"), database, "based_on: there is no job 'gone'"),
        (job(based_on=first.id, seed=2), database, "seed: must be 1"),
    ]
    for asked, where, message in cases:
        with pytest.raises(InvalidInput, match=message):
            simselect.select(asked, shop, database=where)


def test_a_job_that_was_made_from_a_table_is_no_base(database):
    first = ask(database, job())
    sql(database, """UPDATE jobs SET progress = replace(progress, '"ladder"', '"table"')""")
    with pytest.raises(InvalidInput, match="based_on: names a job that was made from a table"):
        simselect.select(job(based_on=first.id), shop, database=database)
    assert ask(database, job(limit=3.5)).observations.reused == 0


def test_a_model_whose_data_has_changed_is_stopped_and_then_starts_afresh(database, monkeypatch):
    def reading(params, seed):
        return shop(params, seed) | {"x": shop(params, seed)["x"] * float(os.environ["PRICE"])}

    monkeypatch.setenv("PRICE", "1")
    ask(database, job(), reading)
    monkeypatch.setenv("PRICE", "-1")
    with pytest.raises(simselect.JobFailed, match="changed while its version has not") as failure:
        simselect.select(job(limit=3.5), reading, database=database)
    assert ask(database, job(limit=3.5), reading).observations.reused == 0
    named = ask(database, job(based_on=failure.value.status.id), reading)
    assert named.observations.reused == 0
    assert any("no longer gives the same" in warning for warning in named.warnings)


def test_a_long_run_whose_data_has_changed_is_stopped_too(database, monkeypatch):
    def reading(params, seed):
        return (row | {"x": row["x"] + len(os.environ["PRICE"])} for row in long_shop(params, seed))

    monkeypatch.setenv("PRICE", "1")
    ask(database, job(steady_state={}, batch=2), reading)
    monkeypatch.setenv("PRICE", "10")
    with pytest.raises(simselect.JobFailed, match="changed while its version has not"):
        simselect.select(job(limit=3.5, steady_state={}, batch=2), reading, database=database)


def test_two_is_two_point_nought_unless_the_model_minds(database):
    def minding(params, seed):
        return shop(params, seed) | {"y": shop(params, seed)["y"] - (type(params["i"]) is float)}

    for model in (shop, minding):
        first = ask(database, job(common_random_numbers=False), model)
        respelt = job([1.0, 2, 3, 4], common_random_numbers=False)
        if model is shop:
            assert ask(database, respelt).observations.reused == first.observations.simulated
    with pytest.raises(simselect.JobFailed, match=r"2 and 2\.0"):
        simselect.select(respelt, minding, database=database)


def test_equal_designs_keep_their_own_replications(database):
    def listed(*values):
        systems = [{"name": f"{len(values)}.{at}", "i": i} for at, i in enumerate(values)]
        return job(grid=None, systems=systems, common_random_numbers=False, limit=None)

    first = ask(database, listed(1, 1, 4))
    assert ask(database, listed(4, 1, 2, 1, 1)).observations.reused == first.observations.simulated


@pytest.mark.parametrize("cause", ["disturbed", "company"])
def test_what_the_checks_found_goes_with_the_replications(database, cause):
    first = ask(database, job())
    record = Record(unrepeatable=Finding(cause=cause, system="i=1", seed=5))
    sql(database, "UPDATE jobs SET checks = ?", record.model_dump_json())
    second = ask(database, job(limit=3.5, based_on=first.id))
    sql(database, "UPDATE jobs SET state = 'deleted' WHERE id = ?", first.id)
    third = ask(database, job(limit=1.5))
    is_reused = cause == "company"
    assert bool(second.observations.reused) == is_reused
    assert any(("An earlier job found" if is_reused else "disturbed") in w for w in second.warnings)
    assert third.observations.reused
    assert (third.result.guarantee.kind == "heuristic") == is_reused


def test_damaged_replications_are_reported_and_simulated_again(database):
    first = ask(database, job())
    [(number, stored)] = sql(database, "SELECT number, observations FROM blocks LIMIT 1 OFFSET 2")
    flipped = bytes([stored[0] ^ 1]) + stored[1:]
    sql(database, "UPDATE blocks SET observations = ? WHERE number = ?", flipped, number)
    second = ask(database, job(limit=3.5))
    assert 0 < second.observations.reused < first.observations.simulated
    assert any("jobs.db' is damaged" in warning for warning in second.warnings)


def test_a_larger_budget_with_no_zones_is_a_new_job_that_loses_nothing(database):
    def spending(replications):
        objective = {"output": "x", "goal": "max"}
        return job([1, 1.1, 1.2], None, objective=objective, budget={"observations": replications})

    small, large = ask(database, spending(300)), ask(database, spending(900))
    assert small.observations.used <= 300 < large.observations.used
    assert large.observations.reused == small.observations.simulated
    assert any("another `seed`" in text for text in large.result.guarantee.assumptions)
    assert not any("another `seed`" in text for text in small.result.guarantee.assumptions)
    assert ask(database, spending(300)).id == small.id


def test_the_manuals_example(tmp_path):
    (tmp_path / "example.py").write_text(*blocks("docs/asking.md", "python"))
    with chdir(tmp_path):
        names = runpy.run_path("example.py")
    assert names["status"].observations.reused == names["first"].observations.simulated
    assert names["status"].result.selected != names["first"].result.selected
