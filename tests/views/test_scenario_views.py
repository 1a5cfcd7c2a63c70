"""Comparisons and scenarios in a status in hand: its records, its summary and its charts."""

import pickle
import re
from html import escape

import pytest

import simselect
from simselect_schemas import Status
from simselect_schemas.wording.intervals import PROVISIONAL_NOTE, interval_text
from simselect_schemas.wording.summary import progress_line
from tests.support.nurses import MARKUP, cheapest, clinic, clinic_job, comparison

OF_A_SELECTION = re.compile(r"leader|\bselect|in the running|\bleft\b", re.I)


def run(job):
    return simselect.select({**job, "simulator": None}, clinic)


def words_of(status):
    return re.sub(r"<style>.*?</style>|<[^>]*>", " ", status._repr_html_(), flags=re.S)


@pytest.fixture(scope="module")
def compared():
    return run(comparison())


def test_there_is_a_record_for_each_scenario_design_and_output(compared):
    records = compared.intervals()
    assert [(one["demand"], one["nurses"], one["output"]) for one in records] == [
        (demand, nurses, output)
        for demand in (24, 36)
        for nurses in (2, 3, 4)
        for output in ("wait", "mood", "wages")
    ]
    verdicts = [one["verdict"] for one in records[:9]]
    assert verdicts == ["worse", "same", "lower", None, None, None, "better", "same", "higher"]
    assert pickle.loads(pickle.dumps(compared)).intervals() == records
    assert (compared.design_count, compared.scenarios, compared.provisional) == (3, 2, None)


def test_only_a_comparison_with_its_details_has_intervals(compared):
    with pytest.raises(ValueError, match="`compare`"):
        run(cheapest()).intervals()
    with pytest.raises(ValueError, match="JSON"):
        Status.model_validate_json(compared.model_dump_json()).intervals()


def test_a_notebook_shows_each_difference_in_one_table_and_one_plot(compared):
    page = compared._repr_html_()
    assert page.count("<table") == 2
    assert page.count('class="forest"') == 2 * 3
    one = compared.intervals()[0]
    text = interval_text(one["difference"], one["difference_low"], one["difference_high"], "+")
    assert page.count(f"{text} <b") == page.count(f"</b> {text}") == 1
    assert not OF_A_SELECTION.search(words_of(compared) + compared.summary())


def test_without_a_baseline_the_means_are_drawn():
    page = run(comparison(baseline=None, replications=10))._repr_html_()
    assert page.count('class="glyph is-mean"') == 2 * 3 * 3
    assert 'class="zero"' not in page


def test_a_rough_interval_is_dashed():
    job = comparison(compare=["late"], formulas={"late": "wait > 13"}, replications=10)
    status = run(job)
    assert any(one["rough"] and one["verdict"] for one in status.intervals())
    assert ' dashed"' in status._repr_html_()


def test_a_paused_comparison_shows_its_intervals_as_provisional():
    status = run(comparison(budget={"observations": 200}))
    assert (status.state, status.result) == ("paused", None)
    assert status.provisional.interval_count == len(status.intervals()) == 18
    summary = " ".join(status.summary().split())
    first = status.provisional.intervals[0]
    assert interval_text(first.mean, first.low, first.high) in summary
    assert PROVISIONAL_NOTE in summary
    assert status._repr_html_().count(PROVISIONAL_NOTE) == 1 + 4
    assert not OF_A_SELECTION.search(summary + progress_line(status) + words_of(status))


def test_the_charts_do_not_grow_with_the_job():
    def size(designs):
        job = comparison(grid={"nurses": list(range(1, designs))}, replications=5)
        return run(job)._repr_html_().count("<")

    assert size(300) < 1.1 * size(30)


def test_names_stay_text():
    designs = [{"name": MARKUP, "params": {"nurses": 2}}, {"name": "b", "params": {"nurses": 3}}]
    job = comparison(
        grid=None,
        systems=designs,
        baseline=MARKUP,
        scenarios=[{"name": MARKUP, "demand": 24}],
        formulas={MARKUP: "wait"},
        compare=[MARKUP],
        replications=10,
    )
    page = run(job)._repr_html_()
    assert "<img" not in page
    assert escape(MARKUP) in page


def test_each_scenario_has_its_own_selected_design_and_charts():
    status = run(cheapest(per_scenario=True))
    selected = [(one["demand"], one["nurses"]) for one in status.to_records() if one["selected"]]
    assert selected == [(24, 2), (36, 3)]
    titles = re.findall(r"<h2>(.*?)</h2>", status._repr_html_())
    assert [title.rpartition(" ")[2] for title in titles] == ["demand=24", "demand=36"] * 3
    assert "Params" not in status.summary()
    assert "6 designs" not in status.summary()


def test_a_design_that_a_budget_left_open_is_not_in_the_running():
    limits = [{"output": "wait", "at_most": 12}]
    status = run(clinic_job(constraints=limits, budget={"observations": 1000}))
    assert status.result.still_open == ["nurses=3"]
    assert "In the running" not in status._repr_html_()
