"""Tables as other programs write them are read as their owners mean them."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from simselect.files.results.layout import Layout
from simselect.files.results.mends import Unsettled
from simselect.files.results.saved import Hints
from simselect.running.analysis import analyse_results
from simselect.sources.table.feed import Feed
from simselect.sources.table.reading.opening import uploaded
from simselect.sources.table.reading.roles import Wanted
from simselect.sources.table.reading.runs import read_runs, table_settings
from simselect.sources.table.seeds import TableSeeds
from simselect_schemas import InvalidInput
from tests.support.results import GOAL, read, text

VALUE = {"objective": {**GOAL["objective"], "output": "value"}}
BEHAVIORSPACE = '"BehaviorSpace results (NetLogo 6.4.0)"\n"shop.nlogo"\n[run number],staff,[step],'


def around(mean, count, seed=0):
    """Independent values with just that mean."""
    noise = np.random.default_rng([seed, count, round(1_000 * mean)]).normal(0, 0.3, count)
    return (mean + noise - noise.mean()).tolist()


def facts(results):
    """Each design's number of runs, and its mean."""
    counts = np.bincount(results.systems)
    means = np.bincount(results.systems, results.values[:, 0]) / counts
    return list(zip(counts.tolist(), means.round(4).tolist(), strict=True))


def mend_of(saved, job=GOAL, **settings):
    with pytest.raises(Unsettled) as refusal:
        read(saved, job=job, **settings)
    return refusal.value.mend


def is_paired(results):
    seeds = Feed(results).stored_seeds()
    return bool(seeds) and TableSeeds.from_bytes(seeds).can_pair


def mesa_steps():
    """The design that ends lower is the higher for most of a run."""
    ends = [*around(10.008, 4), *around(8.16, 4)]
    shares = [np.linspace(0.1, 1, 40), np.linspace(1.5, 1, 40)]
    rows = (
        [run, run % 4, step, 1 + run // 4, end * share]
        for run, end in enumerate(ends)
        for step, share in enumerate(shares[run // 4].tolist())
    )
    return text("RunId,iteration,Step,staff,wait", rows)


def per_customer():
    rows = (
        [name, run, wait]
        for name, mean in (("early", 8.974), ("late", 10.985))
        for run, own in enumerate(np.array([-2.5, 0.5, 2]) + mean, 1)
        for wait in around(own, 60)
    )
    return text("scenario,replication,wait", rows)


@pytest.mark.parametrize("params", [None, ["staff"]])
def test_mesas_runs_count_with_their_last_step(params):
    results = read(mesa_steps(), job=GOAL, params=params)
    assert facts(results) == [(4, 10.008), (4, 8.16)]
    assert (results.reading.tool, results.reading.rows, results.reading.runs) == ("Mesa", 320, 8)


def test_mesas_agents_have_no_last_row_unless_the_output_is_the_models():
    rows = (
        [run, run % 3, step, run // 3, run + step, agent, run * step + agent]
        for run in range(6)
        for step in range(3)
        for agent in (1, 2, 3)
    )
    saved = text("RunId,iteration,Step,staff,wait,AgentID,value", rows)
    assert facts(read(saved, job=GOAL)) == [(3, 3), (3, 6)]
    both = {"compare": ["wait", "value"]}
    with pytest.raises(InvalidInput, match="without outputs such as 'value', leave them out"):
        read(saved, job=both)
    mend = mend_of(saved, VALUE)
    assert facts(read(saved, job=VALUE, **mend)) == [(3, 4), (3, 10)]


@pytest.mark.parametrize("params", [None, ["scenario"]])
def test_customers_are_no_runs(params):
    assert mend_of(per_customer(), params=params) == {"per_run": "mean"}
    results = read(per_customer(), job=GOAL, params=params, per_run="mean")
    assert facts(results) == [(3, 8.974), (3, 10.985)]
    assert analyse_results(results).state == "paused"


@pytest.mark.parametrize("settings", [{"run": "none"}, {"run": "none", "params": "scenario"}])
def test_without_a_run_column_the_values_give_the_customers_away(settings):
    status = analyse_results(read(per_customer(), job=GOAL, **settings))
    assert status.result.guarantee.kind == "heuristic"


def test_steps_with_no_run_column_are_stopped_though_the_params_are_named():
    rows = ([staff, step, staff + step / 7] for staff in (1, 2) for step in range(9))
    with pytest.raises(InvalidInput, match="`run`"):
        read(text("staff,step,wait", rows), job=GOAL, params="staff")


@pytest.mark.parametrize("title", ["time", "step", "agent", "period"])
@pytest.mark.parametrize("marker", ["seed", "rep"])
def test_a_param_may_be_called_like_a_counter(title, marker):
    rows = (
        [staff, level, run, wait]
        for staff in (1, 2)
        for level in (1, 2, 3)
        for run, wait in enumerate(around(staff + level / 5, 4))
    )
    assert read(text(f"staff,{title},{marker},wait", rows), job=GOAL).reading.designs == 6


def test_runs_are_numbered_anew_under_each_header_and_with_other_seeds():
    def round_(seed, title):
        rows = (
            [x, at, 9 * seed + at, w] for x in (1, 2) for at, w in enumerate(around(x, 3, seed))
        )
        return text(f"staff,rep,{title},wait", (r if title else [*r[:2], "", r[3]] for r in rows))

    first, second = round_(1, ""), round_(2, "")
    seeded = round_(1, "seed") + round_(2, "seed").partition("\n")[2]
    for tables in ([first, second], [first + second], [seeded]):
        assert facts(read(*tables, job=GOAL)) == [(6, 1), (6, 2)]
    joined = first + second.partition("\n")[2]
    assert "per_run" in mend_of(joined)
    assert facts(read(joined, job=GOAL, run="none")) == [(6, 1), (6, 2)]


@pytest.mark.parametrize("settings", [{}, {"params": "params_staff"}, {"rows": "number >= 0"}])
def test_pruned_trials_are_left_out_and_the_answer_is_not_proved(settings):
    trials = [[wait, 1, "COMPLETE"] for wait in around(9.982, 200)]
    trials += [[wait, 2, "COMPLETE"] for wait in around(12.085, 93)]
    trials += [[wait, 2, "PRUNED"] for wait in around(2, 107)]
    rows = ([at, *trial] for at, trial in enumerate(trials))
    results = read(text("number,value,params_staff,state", rows), job=VALUE, **settings)
    assert facts(results) == [(200, 9.982), (93, 12.085)]
    status = analyse_results(results)
    assert (status.result.selected, status.result.guarantee.kind) == ("params_staff=1", "heuristic")
    assert any("biases" in warning for warning in status.warnings)


def test_optunas_two_header_rows_are_one():
    waits = [9.1, 8.4, 9.8, 7.2, 6.9, 7.5]
    rows = ([at, at, wait, 1 + at // 3, "COMPLETE"] for at, wait in enumerate(waits))
    saved = text(",number,value,params,state\n,,,staff,", rows)
    assert facts(read(saved, job=VALUE)) == [(3, 9.1), (3, 7.2)]


@pytest.mark.parametrize(("empty", "interval"), [("", ""), ("\t", "\t0.7272")])
def test_jaamsims_means_are_no_runs(empty, interval):
    output = "[Line].AverageQueueTime/1[min]"
    lines = [f"Scenario\tReplication\t{output}{empty}"]
    for scenario, mean in enumerate((10.572, 12.315), 1):
        lines += [f"{scenario}\t{at}\t{w}{empty}" for at, w in enumerate(around(mean, 5), 1)]
        lines += [f"{scenario}\t\t{mean}{interval}"]
    job = {"objective": {**GOAL["objective"], "output": output}}
    assert facts(read("\n".join(lines), job=job)) == [(5, 10.572), (5, 12.315)]
    added = read("\n".join([*lines[:-1], f"2\t\t18.315{empty}"]), job=job)
    assert facts(added) == [(5, 10.572), (6, 13.315)]
    if not empty:
        other = "\n".join(lines).replace(output, "wait")
        assert facts(read(other, job=GOAL, **mend_of(other))) == [(5, 10.572), (5, 12.315)]


def test_a_run_that_was_cut_short_in_the_middle_of_the_file_is_stopped():
    rows = [
        [run, 1 + (run > 4), step, 3 * step + run / 10]
        for run in range(1, 9)
        for step in range(2 if run == 6 else 5)
    ]
    saved = text(f"{BEHAVIORSPACE}wait", rows)
    assert facts(read(saved, job=GOAL, **mend_of(saved))) == [(4, 12.25), (3, 12.6667)]
    assert facts(read(saved, job=GOAL, per_run="last")) == [(4, 12.25), (4, 10.4)]


def test_two_runs_with_their_own_numbers_may_tie():
    waits = [*around(99.7643, 30), *around(99.7454, 30)]
    waits[34] = waits[51] = (waits[34] + waits[51]) / 2
    rows = [[at + 1, 1 + at // 30, 200 + at * 37 % 150, wait] for at, wait in enumerate(waits)]
    assert facts(read(text(f"{BEHAVIORSPACE}wait", rows), job=GOAL)) == [
        (30, 99.7643),
        (30, 99.7454),
    ]


def test_a_column_may_stand_twice_unless_it_is_used_and_differs():
    waits = [9.27, 9.76, 9.84, 8.67, 9.05, 8.51]
    for more in (0, 1):
        rows = [[at + 1, 1 + at // 3, 50, w, 90 - at, 90 - at + more] for at, w in enumerate(waits)]
        saved = text(f"{BEHAVIORSPACE}wait,served,served", rows)
        assert facts(read(saved, job=GOAL)) == [(3, 9.6233), (3, 8.7433)]
    with pytest.raises(InvalidInput, match="'served'"):
        read(saved, job={"objective": {**GOAL["objective"], "output": "served"}})


def test_an_output_may_stand_before_the_objective():
    waits = [8.04, 8.46, 7.54, 7.35, 7.93, 7.41]
    rows = ([1 + at // 3, 1 + at % 3, [104, 97, 121][at % 3], w] for at, w in enumerate(waits))
    results = read(text("scenario,replication,arrivals,wait", rows), job=GOAL)
    assert facts(results) == [(3, 8.0133), (3, 7.5633)]


def tidy():
    waits = [9.632, 10.574, 9.669, 6.621, 6.629, 6.983]
    rows = (
        [f'"{2 * at + k + 1}"', 2 + at // 3, 1 + at % 3, name, value]
        for at, wait in enumerate(waits)
        for k, (name, value) in enumerate([("wait", wait), ("use", round(wait / 11, 3))])
    )
    return text('"","staff","replication","name","value"', rows)


def test_a_long_table_is_read_and_its_next_runs_can_be_pasted_under_it():
    assert mend_of(tidy()) == {"long": ["name", "value"]}
    limit = {"output": "use", "at_most": 1, "tolerance": 0.1}
    job = {**GOAL, "constraints": [limit], "table": {"long": ["name", "value"]}}
    results = read(tidy(), job=job)
    assert facts(results) == [(3, 9.9583), (3, 6.7443)]
    assert results.values[1].tolist() == [10.574, 0.961]
    asked = "".join(Layout.model_validate_json(results.layout).csv([{"staff": 3}] * 2))
    filled = "".join(f"{line}{at}\n" for at, line in enumerate(asked.splitlines()[1:]))
    assert read(tidy() + filled, job=job).values[6:].tolist() == [[0, 1], [2, 3]]
    with pytest.raises(InvalidInput, match=r"line 12: .* 'use'"):
        read(tidy().rsplit("\n", 2)[0], job=job)


def test_no_run_of_a_long_table_vanishes():
    how = {"job": GOAL, "long": ["name", "value"]}
    assert facts(read(tidy().replace("wait", "WAIT", 1), **how)) == [(3, 9.9583), (3, 6.7443)]
    with pytest.raises(InvalidInput, match=r"line 2: .* 'wait'"):
        read(tidy().replace("wait", "wiat", 1), **how)


def test_the_next_runs_pass_the_rows_that_are_kept():
    rows = ([1 + at % 2, ["old", "new"][at > 3], w] for at, w in enumerate(around(5, 10)))
    saved = text("staff,model,wait", rows)
    results = read(saved, job=GOAL, rows="model == 'new'")
    asked = "".join(Layout.model_validate_json(results.layout).csv([{"staff": 1, "model": "new"}]))
    longer = read(saved + asked.splitlines()[1] + "7", job=GOAL, rows="Model == 'NEW'")
    assert (results.reading.runs, longer.reading.runs) == (6, 7)
    assert not Feed(longer).doubts()
    assert Feed(read(saved, job=GOAL, rows="wait < 5.2", params="staff")).doubts()


@pytest.mark.parametrize("formula", ["wiat > 1", "wait >", "wait > 99", "staff / 0"])
def test_a_bad_formula_for_the_rows_is_named(formula):
    with pytest.raises(InvalidInput) as refusal:
        read(mesa_steps(), job=GOAL, rows=formula)
    assert refusal.value.errors[0].field == "table.rows"


def test_seeds_may_be_fractions():
    seeds = [0.3141592653589793, 0.7071067811865476, 0.5772156649015329]
    waits = [7.26, 7.92, 8.46, 8.25, 5.83, 8.16]
    rows = [[1 + at // 3, seeds[at % 3], wait] for at, wait in enumerate(waits)]
    results = read(text("staff,seed,wait", rows), job=GOAL)
    assert (facts(results), is_paired(results)) == ([(3, 7.88), (3, 7.4133)], True)
    asked = analyse_results(read(text("staff,seed,wait", rows[:5]), job=GOAL)).next_runs
    assert next(run["seed"] for run in asked if run["staff"] == 2) == seeds[2]


@pytest.mark.parametrize(("title", "seed"), [("rng", None), ("RngRun", None), ("saat", "saat")])
def test_only_seeds_pair_runs(title, seed):
    waits = [9.89, 7.34, 9.2, 8.04, 8.83, 9.31]
    rows = ([at, at // 2, 50, 1 + at % 2, 100 + at // 2, wait] for at, wait in enumerate(waits))
    saved = text(f"RunId,iteration,Step,staff,{title},wait", rows)
    results = read(saved, job=GOAL, seed=seed)
    assert (facts(results), is_paired(results)) == ([(3, 9.3067), (3, 8.23)], True)
    assert not is_paired(read(saved, job=GOAL, params="staff", run=title, seed="none"))


def test_parquet_is_read_or_names_its_extra(monkeypatch):
    waits = np.float32([9.1, 8.4, 9.8, 7.2, 6.9, 7.5])
    frame = pd.DataFrame({"name": list("aaabbb"), "wait": waits, "path": [[1]] * 6})
    frame["ended"] = pd.Timestamp("2026-01-01 10:00:00.123456789")
    frame.set_index(frame.index[::-1].to_numpy() ** 2).to_parquet(file := io.BytesIO())
    saved = file.getvalue()
    results = read(saved, job=GOAL)
    assert (facts(results), results.values[0, 0]) == ([(3, 9.1), (3, 7.2)], 9.1)
    with pytest.raises(InvalidInput, match="damaged"):
        read(saved[:50] + saved[-50:], job=GOAL)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InvalidInput, match=r"simselect\[parquet\]"):
        read(saved, job=GOAL)


def test_an_accent_may_be_encoded_in_two_ways():
    names = ["Café", "Cafe\u0301", "Café", "Bar", "Bar", "Bar"]
    rows = list(zip(names, [1, 2, 3] * 2, [4.1, 4.5, 4.3, 6.2, 6.0, 6.4], strict=True))
    for title in ("name", "shop"):
        assert facts(read(text(f"{title},seed,wait", rows), job=GOAL)) == [(3, 4.3), (3, 6.2)]


def test_runs_that_are_all_equal_may_share_a_seed():
    status = analyse_results(read(text("staff,wait", [[1, 37]] * 30 + [[2, 35]] * 30), job=GOAL))
    assert "share a seed" in status.reason


def test_one_seed_for_all_runs_is_to_be_varied():
    rows = ([at, at // 2, 50, 42, 1 + at % 2, [9.31, 7.22][at % 2]] for at in range(6))
    with pytest.raises(InvalidInput, match="Vary the seed"):
        read(text("RunId,iteration,Step,seed,staff,wait", rows), job=GOAL)


def test_a_table_is_read_with_no_job():
    def runs_of(saved, wanted=None, **settings):
        opener = uploaded([("r.csv", saved.encode())], Hints())
        return read_runs(opener, table_settings(**settings), wanted)

    assert runs_of(mesa_steps()).values.shape == (8, 1)
    assert runs_of(tidy(), long=["name", "value"]).outputs == ["wait", "use"]
    rows = [
        [plan, demand, seed, wait, "ok", plan * 7]
        for plan in (1, 2)
        for demand in (100, 130)
        for seed, wait in enumerate(around(plan + demand, 4))
    ]
    runs = runs_of(text("staff,demand,seed,wait,note,cost", rows))
    assert (runs.roles.params, runs.outputs) == (["staff", "demand"], ["wait", "cost"])
    runs = runs_of(
        text("design,scenario,seed,wait,note,cost", rows), Wanted(more_params=["scenario"])
    )
    assert (runs.roles.name, runs.roles.params, runs.designs.max()) == ("design", ["scenario"], 3)
