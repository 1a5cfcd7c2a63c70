"""The trade-off curve and the short list: their claims, their sentences and their refusals."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import simselect
from simselect.jobs.selection import Selection
from simselect.procedures.core.sampler import Demand
from simselect.procedures.ladder.lists.error_shares import share_out
from simselect.sources.defining import define
from simselect.study import Configuration, run_study
from simselect.study.runs import Trial
from simselect_schemas import InvalidInput, parse_job
from simselect_schemas.wording.rounding import as_shown, in_a_sentence, span_text
from tests.procedures.shares import LEVEL
from tests.questions.lists import HARD_CASES, flaws, highest
from tests.support.clinic import BASELINE, GRID, SCENARIOS, clinic, mean_stay
from tests.support.manual import blocks
from tests.support.nurses import MARKUP

WAGES = {"output": "wages", "goal": "min"}
STAY = {"output": "stay", "goal": "min", "indifference": 0.5}
BARE_STAY = {"output": "stay", "goal": "min"}
JOB = {"grid": GRID, "formulas": {"wages": "300*nurses + 800*doctors"}, "seed": 1}
CURVE = JOB | {"objectives": [WAGES, STAY], "baseline": BASELINE}
TOP = JOB | {"objective": STAY, "top": 3}
# Of the six designs, all but the one with 2 nurses and 4 doctors, and perhaps the baseline.
FRONT = [(2, 3), (3, 3), (4, 3), (3, 4), (4, 4)]


def staff(result):
    return [(one.params["nurses"], one.params["doctors"]) for one in result.designs]


def wages(nurses, doctors):
    return 300 * nurses + 800 * doctors


@pytest.fixture(scope="module")
def curve():
    return simselect.select(CURVE | {"objectives": [WAGES, STAY | {"indifference": 0.3}]}, clinic)


def test_the_curve_lists_the_front_with_intervals_that_hold(curve):
    result = curve.result
    assert (result.outcome, result.guarantee.claim, result.selected) == ("trade_off",) * 2 + (None,)
    assert [one for one in staff(result) if one != (3, 4)] == [(2, 3), (3, 3), (4, 3), (4, 4)]
    for one in result.designs:
        assert one.low["wages"] == one.high["wages"] == wages(**one.params)
        assert one.low["stay"] < mean_stay(**one.params) < one.high["stay"]
        estimate = one.outputs["stay"].mean
        assert max(one.high["stay"] - estimate, estimate - one.low["stay"]) <= 0.3
    selected = {record["name"] for record in curve.to_records() if record["selected"]}
    assert selected == {one.name for one in result.designs}
    assert "no worse in wages and worse by less than 0.3 in stay" in result.guarantee.in_short


def test_the_sentences_read_the_curve_out_truly(curve):
    text = " ".join(curve.result.explanation)
    by_wages = {wages(*one): mean_stay(*one) for one in FRONT}
    steps = re.findall(r"From (\S+) to (\S+) in wages, stay falls by (\S+) to (\S+)\.", text)
    assert len(steps) >= 3
    for start, stop, least, most in ([as_shown(one) for one in step] for step in steps):
        assert least <= by_wages[start] - by_wages[stop] <= most
    assert "Beyond 4,400 in wages, no design gains anything in stay." in text


def test_the_curve_is_the_first_picture_and_names_stay_text():
    systems = [{"name": f"{MARKUP}{n}", "params": {"nurses": n, "doctors": 3}} for n in (2, 3, 4)]
    job = CURVE | {"grid": None, "systems": systems, "baseline": f"{MARKUP}3"}
    page = simselect.select(job, clinic)._repr_html_()
    assert re.findall("<h2>(.*?)</h2>", page)[0] == "The trade-off"
    assert page.count('data-pair="') == 2
    assert MARKUP not in page


def test_four_objectives_are_drawn_in_pairs():
    more = [{"output": name, "goal": "max", "indifference": 5} for name in ("served", "twice")]
    formulas = JOB["formulas"] | {"twice": "2*served"}
    status = simselect.select(
        CURVE | {"objectives": [STAY, WAGES, *more], "formulas": formulas}, clinic
    )
    assert len(re.findall(r"<figcaption>\w+ \(\w+ is better\), against", status._repr_html_())) == 6
    stays = [one.outputs["stay"].mean for one in status.result.designs]
    assert stays == sorted(stays)


def test_the_short_list_is_in_order_and_says_which_neighbours_differ():
    systems = [{"nurses": 4, "doctors": 4}, {"nurses": 4, "doctors": 4.001}]
    systems += [{"nurses": nurses, "doctors": 3} for nurses in (1, 2, 4)]
    named = [{"name": str(at), "params": one} for at, one in enumerate(systems)]
    result = simselect.select(TOP | {"grid": None, "systems": named}, clinic).result
    assert (result.outcome, result.designs[2].name) == ("top", "4")
    step, tie = result.explanation[:2]
    least, most = re.fullmatch(
        r"Number 2 is ahead of number 3 by (.*) to (.*) in stay.", step
    ).groups()
    assert float(least) < mean_stay(4, 3) - mean_stay(4, 4) < float(most)
    assert tie == "The order of these neighbours is only an estimate: 1 and 2."


def test_limits_shorten_the_list_or_leave_none():
    def limited(limit):
        limits = [{"output": "stay", "at_most": limit, "tolerance": 0.1}]
        return simselect.select(TOP | {"objective": WAGES, "constraints": limits}, clinic).result

    short = limited(21)
    assert staff(short) == [(3, 4), (4, 4)]
    assert short.explanation[0].startswith("The list has 2 and not 3")
    assert limited(10).outcome == "none_feasible"


def test_with_a_known_objective_the_designs_below_the_list_never_start():
    job = JOB | {
        "grid": {"nurses": list(range(1, 41)), "doctors": [3]},
        "objective": WAGES,
        "top": 2,
    }
    limits = [{"output": "stay", "at_most": 22, "tolerance": 0.3}]
    status = simselect.select(job | {"constraints": limits}, clinic)
    assert staff(status.result) == [(4, 3), (5, 3)]
    assert not any(record["n"] for record in status.to_records()[10:])


def test_a_design_that_fails_late_covers_nothing():
    """The first is the better on both, and only just unacceptable. The second needs listing."""
    limits = [{"output": "z", "at_most": 0, "tolerance": 0.05}]
    job = {"objectives": [highest("x", 1), highest("y", 1)], "constraints": limits}
    trial = Trial(Configuration(job, [[5, 5, 0.06], [0, 0, -3], [-5, -5, -3]]), {}, 0)
    for run in range(5):
        assert trial.selection(run).procedure.draft.listed.tolist() == [1]


def test_steps_of_less_than_the_indifference_do_not_add_up():
    """Each design covers its neighbour, and none covers all."""
    means = np.column_stack([0.3 * np.arange(12), -np.arange(12)])
    configuration = Configuration({"objectives": [highest("x", 1), highest("y")]}, means, [0.01, 0])
    selection = Trial(configuration, {}, 0).selection(0)
    assert flaws(selection, means) == []
    assert 3 <= len(selection.procedure.draft.listed) <= 6


def test_a_design_that_ties_on_one_objective_and_is_far_worse_on_the_other_is_seldom_listed():
    """Its luck must come to two standard errors, which it does one time in forty."""
    job = {"objectives": [highest("x", 0.3), highest("y", 0.3)]}
    trial = Trial(Configuration(job, [[0, 0], [0, -5]]), {}, 0)
    right = sum(trial.selection(run).procedure.draft.listed.tolist() == [0] for run in range(20))
    assert right >= binom.ppf(LEVEL, 20, 0.975)


def test_differences_that_never_varied_lower_the_label():
    job = {"grid": {"unused": [1, 2, 3]}, "objective": STAY | {"indifference": 0.2}, "top": 1}
    status = simselect.select(job, lambda params, seed: clinic({"nurses": 2, "doctors": 3}, seed))
    assert status.result.guarantee.kind == "heuristic"


def test_scenarios_are_weighed_or_answered_one_by_one():
    joint = simselect.select(CURVE | {"scenarios": SCENARIOS}, clinic).result
    for one in joint.designs:
        truth = np.mean([mean_stay(**one.params, demand=d) for d in SCENARIOS["demand"]])
        assert one.low["stay"] < truth < one.high["stay"]
    apart = simselect.select(TOP | {"scenarios": SCENARIOS, "per_scenario": True}, clinic)
    assert [staff(one.result)[0] for one in apart.result.by_scenario] == [(4, 4)] * 2
    selected = [record["demand"] for record in apart.to_records() if record["selected"]]
    assert selected == [100] * 3 + [130] * 3
    assert "The short list, with demand=130" in apart._repr_html_()


def test_a_budget_is_spent_and_a_design_on_the_limit_does_not_take_it_all():
    job = CURVE | {"objectives": [WAGES, BARE_STAY], "budget": {"observations": 4_000}}
    status = simselect.select(job | {"constraints": [{"output": "stay", "at_most": 22.5}]}, clinic)
    result, counts = status.result, {one["name"]: one["n"] for one in status.to_records()}
    assert (status.state, status.observations.used) == ("finished", 4_000)
    assert counts["nurses=3, doctors=3"] < 2_000
    doubtful = [one.name for one in result.designs if not one.bounds[0].meets_limit]
    assert [*doubtful, *result.still_open] == ["nurses=3, doctors=3"]
    assert result.gaps["wages"] == 0 and result.gaps["stay"] < 1


@pytest.mark.parametrize("budget", [1, 4, 50, 130])
def test_too_small_a_budget_gives_only_a_guess(budget):
    job = TOP | {"objective": BARE_STAY, "budget": {"observations": budget}}
    status = simselect.select(job, clinic)
    assert (status.result.guarantee.kind, status.result.gaps) == ("heuristic", {})
    assert "only a guess" in status._repr_html_()


def runs_of(records):
    return [
        {key: run[key] for key in (*GRID, "seed")}
        | clinic({key: run[key] for key in GRID}, run["seed"])
        for run in records
    ]


def table_of(count):
    designs = [{"nurses": n, "doctors": d} for n in GRID["nurses"] for d in GRID["doctors"]]
    return runs_of(design | {"seed": seed} for design in designs for seed in range(count))


@pytest.mark.parametrize(
    "job",
    [CURVE, TOP, CURVE | {"objectives": [WAGES, BARE_STAY]}, TOP | {"objective": BARE_STAY}],
    ids=["curve", "top", "curve without zones", "top without zones"],
)
def test_a_table_asks_for_runs_until_it_has_its_list(job):
    rows, job = table_of(10), {key: value for key, value in job.items() if key != "seed"}
    for _ in range(5):
        status = simselect.analyse(job, rows)
        if status.state == "finished":
            break
        rows += runs_of(status.next_runs)
    assert len(rows) > 60
    assert (4, 4) in staff(status.result) and (2, 4) not in staff(status.result)
    assert status.result.guarantee.kind != "heuristic"


def test_two_noisy_objectives_over_scenarios_need_the_tables_seeds():
    frame = pd.concat(pd.DataFrame(table_of(30)).assign(demand=one) for one in (100, 130))
    served = {"output": "served", "goal": "max", "indifference": 9}
    job = {"objectives": [STAY, served], "scenarios": SCENARIOS}
    assert simselect.analyse(job, frame).state == "paused"
    with pytest.raises(InvalidInput, match="need the same seeds"):
        simselect.analyse(job, frame.drop(columns="seed"))


def test_a_curve_reuses_the_replications_of_an_earlier_job(tmp_path):
    first = simselect.select(TOP, clinic, database=tmp_path / "jobs.db")
    again = simselect.select(CURVE, clinic, database=tmp_path / "jobs.db")
    assert again.observations.reused >= first.observations.used
    assert again.result.designs == simselect.select(CURVE, clinic).result.designs


LIMIT = {"output": "served", "at_least": 1, "tolerance": 1}


@pytest.mark.parametrize(
    ("job", "field", "words"),
    [
        (CURVE | {"objective": STAY}, "objectives", "does not go with `objective`"),
        (CURVE | {"objectives": [STAY, STAY]}, "objectives[1].output", "listed twice"),
        (CURVE | {"objectives": [STAY]}, "objectives", "write `objective`"),
        (CURVE | {"objectives": STAY}, "objectives", "a list of two to four"),
        (CURVE | {"objectives": [STAY] * 5}, "objectives", "four at most"),
        (CURVE | {"objectives": [WAGES, BARE_STAY]}, "objectives[1].indifference", "required"),
        (CURVE | {"top": 2}, "top", "needs a single `objective`"),
        (CURVE | {"compare": ["stay"]}, "objectives", "does not go with `compare`"),
        (CURVE | {"procedure": "KN"}, "procedure", "must be left out"),
        (TOP | {"top": 0}, "top", "1"),
        (TOP | {"top": 7}, "top", "the job has only 6 designs"),
        (TOP | {"where": "nurses == 2"}, "top", "`where` keeps only 2 designs"),
        (TOP | {"constraints": [LIMIT | {"at_least": [1, 2]}]}, "constraints[0]", "one limit"),
        (
            TOP | {"constraints": [LIMIT | {"improves_with": "nurses"}]},
            "constraints[0].improves_with",
            "does not go with",
        ),
    ],
)
def test_refusals(job, field, words):
    with pytest.raises(InvalidInput) as refused:
        simselect.select(job, clinic)
    [error] = refused.value.errors
    assert error.field == field and words in error.message


def test_a_study_refuses_a_list():
    with pytest.raises(InvalidInput, match="cannot judge a list"):
        run_study(Configuration({"objective": highest("x", 1), "top": 2}, [0, 1, 2]), runs=1)


@pytest.mark.parametrize(
    "text", blocks("docs/asking.md#Trade-offs and short lists", "yaml"), ids=["curve", "top"]
)
def test_the_manuals_jobs(text, tmp_path):
    (tmp_path / "job.yaml").write_text(text + "seed: 0\n", encoding="utf-8")
    listed = staff(simselect.select(tmp_path / "job.yaml", clinic).result)
    assert listed[0] == ((5, 4) if "top" in text else (2, 2))


@given(st.floats(-1e18, 1e18), st.floats(0, 1e18))
@settings(derandomize=True, deadline=None)
def test_a_span_is_rounded_outwards(low, length):
    high = low + length
    if high > low:
        shown = [as_shown(end) for end in span_text(low, high).split(" to ")]
        assert shown[0] <= low + 1e-11 * abs(low) and shown[1] >= high - 1e-11 * abs(high)


def test_very_small_numbers_keep_only_the_digits_that_count():
    assert span_text(6.8347634837e-13, 1.45198388516e-12) == "6e-13 to 1.5e-12"
    assert in_a_sentence(2.050108217e-12, False, 4.9e-13) == "2.05e-12"


@st.composite
def problems(draw):
    """Small ones, with ties, known and 0/1 outputs, limits, and any way to end."""
    designs, count = draw(st.integers(1, 6)), draw(st.integers(1, 4))
    kinds = [draw(st.sampled_from(["normal", "exponential", "binary"]))]
    kinds += [draw(st.sampled_from(["normal", "known", "binary"])) for _ in range(count - 1)]
    kinds = draw(st.permutations(kinds))
    budget = draw(st.sampled_from([None, None, 3, 200, 1_500]))
    goals = [
        {"output": f"x{at}", "goal": draw(st.sampled_from(["min", "max"]))}
        | {"binary": kind == "binary", "deterministic": kind == "known"}
        | ({} if budget or kind == "known" else {"indifference": 0.25})
        for at, kind in enumerate(kinds)
    ]
    job = {"objectives": goals} if count > 1 else {"objective": goals[0]}
    job |= {"top": draw(st.integers(1, designs))} if count == 1 else {}
    job |= {"budget": {"observations": budget}} if budget else {}
    job |= {"confidence": 0.9999, "common_random_numbers": draw(st.booleans())}
    job |= {"first_stage": draw(st.sampled_from([2, 20, 100]))}
    if draw(st.booleans()):
        job["constraints"] = [
            {"output": "z", "at_least": 0.4} | ({} if budget else {"tolerance": 0.2})
        ]
        kinds = [*kinds, "normal"]
    levels = st.sampled_from([0.1, 0.2, 0.5, 0.9])
    means = [[draw(levels) for _ in kinds] for _ in range(designs)]
    variances = [0.1 * (kind != "known") for kind in kinds]
    noise = [kind.replace("known", "normal") for kind in kinds]
    return Configuration(job, means, variances, noise)


@given(problems())
@settings(max_examples=25, derandomize=True, deadline=None)
def test_any_job_ends_with_true_claims_however_its_replications_arrive(configuration):
    trial = Trial(configuration, {}, 0)
    ahead = trial.selection(0)
    assert ahead.finished
    assert flaws(ahead, configuration.true_means) == []
    bare, budget = Selection(trial.definition), trial.definition.settings.budget.observations
    while isinstance(demand := bare.step(budget), Demand):
        for design, needed in zip(demand.systems.tolist(), demand.needed.tolist(), strict=True):
            bare.log.add(0, design, 0, ahead.log.read(0, design, 0, needed))
    assert bare.sampler.taken.tolist() == ahead.sampler.taken.tolist()
    assert bare.board.state.tolist() == ahead.board.state.tolist()


@given(st.integers(1, 300), st.integers(0, 3), st.integers(0, 3), st.booleans())
@settings(max_examples=30, derandomize=True, deadline=None)
def test_the_errors_of_all_bounds_add_up_to_alpha(designs, further, limits, is_common):
    goals = [highest("known"), *(highest(f"x{at}", 1) for at in range(max(further, 1)))]
    constraints = [{"output": f"z{at}", "at_most": 0, "tolerance": 1} for at in range(limits)]
    job = {"objectives": goals, "constraints": constraints, "common_random_numbers": is_common}
    errors = share_out(define(parse_job(job | {"grid": {"i": list(range(designs))}})).problem)
    noisy = len(goals) - 1
    total = designs * noisy * (errors.upper.error + errors.lower.error)
    total += designs * limits * (errors.fails.error + errors.passes.error)
    total += designs * (designs - 1) * noisy * is_common * errors.pair.error
    assert total == pytest.approx(0.05)


@pytest.mark.parametrize("name", list(HARD_CASES)[2:])
def test_hard_cases_at_a_low_confidence(name):
    configuration, runs, confidence = HARD_CASES[name], 14, 0.8
    trial = Trial(configuration, {"confidence": confidence}, 0)
    good = sum(not flaws(trial.selection(run), configuration.true_means) for run in range(runs))
    assert good >= binom.ppf(LEVEL, runs, confidence)
