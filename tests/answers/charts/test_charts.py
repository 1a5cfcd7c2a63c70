"""What the charts say is what the job's data hold, whatever the shape of the job."""

import re
import shutil
import xml.etree.ElementTree as ET
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simselect
from simselect.answers.charts.comparison import comparison
from simselect.answers.charts.drawing.markup import html
from simselect.answers.charts.response import response
from simselect.answers.charts.scene import Scene
from simselect.answers.charts.spread import spread
from simselect.answers.snapshot import Snapshot
from simselect.procedures.core.board import INFEASIBLE, INFERIOR
from simselect.sources.defining import define
from simselect.store.database import Database
from simselect.store.jobs import JobStore
from simselect.views import charts
from simselect.views.report import charts_html, report_html
from simselect.views.status import first_status
from simselect.views.stored import StoredJobs
from simselect_schemas import parse_job
from tests.release.records import recorded, saved
from tests.support.toy import toy, toy_job

GOAL = {"output": "cost", "goal": "min", "indifference": 1}
LIMIT = {"output": "wait", "at_most": 21, "tolerance": 0.5}


def scene_of(model, samples=20, **job):
    """`model` gives a design's true means from its params, or None if it was not simulated."""
    definition = define(parse_job({"objective": GOAL, "constraints": [LIMIT], **job}))
    size, outputs = len(definition.roster), definition.measures.names
    found = [model(**definition.roster.params(one)) for one in range(size)]
    means = np.array([[one[name] if one else np.nan for name in outputs] for one in found], float)
    counts = np.where(np.isnan(means[:, 0]), 0, samples)
    fails = means[:, -1] > 21
    cost = np.where(fails | (counts == 0), np.inf, means[:, 0])
    snapshot = replace(
        Snapshot.before_sampling(size, len(outputs)),
        state=np.where(fails, INFEASIBLE, INFERIOR).astype(np.int8),
        used=counts,
        samples=counts,
        means=means,
        variances=np.where(np.isnan(means), np.nan, 0.01),
        leader=int(cost.argmin()) if np.isfinite(cost).any() else -1,
    )
    return Scene(definition, snapshot, None)


def clinic(nurses, doctors, **others):
    return {"cost": 3 * nurses + 8 * doctors, "wait": 400 / (nurses * doctors)}


STAFF = {"nurses": [3, 4, 5, 6, 7], "doctors": [2, 3, 4, 5]}


def panes(chart):
    return list(ET.fromstring(html(chart.body)).iter("figure"))


def having(parent, kind):
    return [one for one in parent.iter() if kind in one.get("class", "").split()]


def named(parent, kind):
    """The drawn designs, by the first line of their tooltips."""
    return {one.find("title").text.splitlines()[0]: one for one in having(parent, kind)}


def words(parent):
    return " ".join(parent.itertext())


def test_the_close_up_names_the_leader_its_rivals_and_the_baseline():
    scene = scene_of(clinic, grid=STAFF, baseline="nurses=7, doctors=5")
    (pane,) = panes(comparison(scene, {}))
    names = [text.text for text in having(pane, "names")[-1].iter("text")]
    next_passing, nearest_miss = "nurses=5, doctors=4", "nurses=6, doctors=3"
    assert names[:4] == ["nurses=7, doctors=3", "nurses=7, doctors=5", next_passing, nearest_miss]
    assert having(named(pane, "point")["nurses=7, doctors=5 (baseline)"], "ring")


def test_a_view_says_how_many_designs_it_hides_and_zooming_brings_them_out():
    def model(i):
        return {"cost": i, "wait": 40 - i / 20} if i < 900 else None

    scene = scene_of(model, grid={"i": list(range(1000))})
    (whole,) = panes(comparison(scene, {"view": "all"}))
    assert "Shows 250 of 1,000 designs. Hidden: 650 thinned out, 100 not simulated." in words(whole)
    assert "i=380" in named(whole, "point")
    (zoomed,) = panes(comparison(scene, {"zoom": "0,0,50,99.5,109.5"}))
    assert set(named(zoomed, "point")) == {f"i={i}" for i in range(100, 110)}
    assert "890 outside this view" in words(zoomed)


def test_a_heat_map_has_each_designs_value_in_its_place_and_crosses_those_that_fail():
    def model(nurses, doctors):
        return None if (nurses, doctors) == (7, 5) else clinic(nurses, doctors)

    scene = scene_of(model, grid=STAFF, where="nurses > doctors")
    _, wait = panes(response(scene, {}))
    tiles = named(wait, "tile")
    assert set(tiles) == set(scene.definition.roster.names)
    for name, tile in tiles.items():
        nurses, doctors = map(int, re.findall(r"\d", name))
        assert (float(tile.get("x")[:-1]), int(tile.get("y"))) == (
            25 * (doctors - 2),
            44 * (7 - nurses),
        )
        if (nurses, doctors) == (7, 5):
            assert having(tile, "blank")
            assert tile.find("text") is None
            continue
        mean = 400 / (nurses * doctors)
        assert float(tile.find("text").text) == pytest.approx(mean, abs=0.051)
        assert bool(having(tile, "infeasible")) == bool(having(tile, "wrong")) == (mean > 21)


def test_tiles_of_a_large_grid_show_averages_and_count_every_design():
    grid = {"nurses": list(range(1, 65)), "doctors": list(range(1, 33))}
    chart = response(scene_of(clinic, grid=grid), {})
    assert "A tile holds up to 8 designs" in chart.note
    tiles = named(panes(chart)[0], "tile")
    assert len(tiles) == 256
    assert tiles["doctors 1 to 2, nurses 1 to 4"].find("text").text == "19.5"


def test_estimates_from_few_replications_look_rough():
    for samples, is_rough in ((3, True), (20, False)):
        scene = scene_of(clinic, samples, grid=STAFF)
        assert bool(having(panes(comparison(scene, {}))[0], "rough")) == is_rough
        assert ("≈" in words(panes(response(scene, {}))[1])) == is_rough


def test_a_slice_changes_one_param_of_the_leader():
    scene = scene_of(clinic, grid={**STAFF, "rule": ["fifo", "triage"], "fixed": 1})
    chart = response(scene, {})
    by_nurses, _, by_rule, *others = panes(chart)
    assert len(others) == 3
    label = "nurses={}, doctors=3, rule={}, fixed=1".format
    assert set(named(by_nurses, "point")) == {label(n, "fifo") for n in STAFF["nurses"]}
    assert set(named(by_rule, "point")) == {label(7, "fifo"), label(7, "triage")}
    assert "hides 31 of 40 designs" in chart.note


def test_a_job_with_cuts_opens_on_maps_through_the_leader_that_shade_them():
    scene = scene_of(clinic, grid={**STAFF, "beds": [1, 2]})
    assert not having(panes(response(scene, {}))[0], "tile")
    names = scene.definition.roster.names
    cut = [names.index(f"nurses=3, doctors={count}, beds=1") for count in (2, 3)]
    causes = np.full(len(names), -1)
    causes[cut] = names.index("nurses=4, doctors=3, beds=2")
    scene = replace(scene, snapshot=replace(scene.snapshot, because_of=causes))
    tiles = named(panes(response(scene, {}))[1], "tile")
    assert set(tiles) == {name for name in names if "beds=1" in name}
    assert {name for name in tiles if having(tiles[name], "cut")} == {names[at] for at in cut}
    other = named(panes(response(scene, {"pair": "1"}))[1], "tile")
    assert set(other) == {name for name in names if "doctors=3" in name}


def test_a_list_with_no_slices_shows_all_its_designs_and_says_that_nothing_is_held():
    designs = [{"nurses": 3 + i, "doctors": 9 - i, "beds": i * i} for i in range(6)]
    chart = response(scene_of(clinic, systems=designs), {})
    assert "other params vary too" in chart.note
    assert [len(having(pane, "point")) for pane in panes(chart)] == [6] * 6
    assert not having(panes(chart)[0], "trend")


@pytest.mark.parametrize(
    ("limit", "values", "remark"),
    [
        ({"at_most": 21}, [0] * 75 + [21] * 5 + [60] * 20, "20% beyond the limit (20 of 100)"),
        ({"at_least": 21}, [0] * 75 + [21] * 5 + [60] * 20, "75% beyond the limit (75 of 100)"),
        ({"at_most": 21}, [0] * 999 + [1e6], "under 1% beyond the limit (1 of 1,000)"),
        ({"at_most": 21}, [20, 22, 20], "1 of 3 beyond the limit"),
        ({"at_most": 0.1, "binary": True}, [0] * 38 + [1] * 2, "5% are 1 (2 of 40)"),
    ],
)
def test_the_spread_gives_the_share_beyond_a_limit(limit, values, remark):
    limits = [{"output": "wait", "tolerance": 0.05, **limit}]
    scene = scene_of(clinic, grid=STAFF, constraints=limits)
    pane = panes(spread(scene, {}, {0: np.array([values, values], float).T}))[0]
    assert "".join(having(pane, "remark")[1].itertext()) == remark


def test_the_replications_of_released_jobs_are_those_behind_their_means(tmp_path):
    """They include jobs with a warm-up, with two phases, and with replications made in advance."""
    shutil.copy(recorded("0.1", "service.db"), tmp_path / "jobs.db")
    with closing(Database(tmp_path / "jobs.db")) as database:
        jobs = StoredJobs(JobStore(database))
        for job in saved("0.1", "service").values():
            row = jobs.store.get(job["id"])
            _check_replications(jobs, row)
            assert not charts.chart(jobs, row, "spread", {}).is_empty


def test_only_the_blocks_that_hold_a_design_are_read(tmp_path):
    shutil.copy(recorded("0.1", "service.db"), tmp_path / "jobs.db")
    with closing(Database(tmp_path / "jobs.db")) as database:
        store = JobStore(database)
        job = store.get(saved("0.1", "service")["auto-many"]["id"]).number
        every = [block.pieces.tolist() for block in store.blocks(job, 2)]
        read = [block.pieces.tolist() for block in store.blocks(job, 2, holding={3})]
    assert read == [pieces for pieces in every if any(piece[1] == 3 for piece in pieces)]
    assert 0 < len(read) < len(every)


def _check_replications(jobs, row):
    _, snapshot = jobs.load(row)
    designs = snapshot.used.nonzero()[0].tolist()
    for asked in (designs[:1], designs, designs[1:]):  # afresh, afresh for more, and from the cache
        for design, rows in jobs.replications(row, asked).items():
            assert len(rows) == snapshot.samples[design]
            assert rows.mean(axis=0) == pytest.approx(snapshot.means[design])


@pytest.mark.parametrize("procedure", ["ladder", "Restarting_I"])
def test_a_notebook_shows_the_same_charts_with_and_without_a_database(tmp_path, procedure):
    job = toy_job(
        procedure=procedure, objective={"output": "x", "goal": "min", "indifference": 0.4}
    )
    stored = simselect.select(job, toy, database=tmp_path / "jobs.db")
    with closing(Database(tmp_path / "jobs.db")) as database:
        jobs = StoredJobs(JobStore(database))
        _check_replications(jobs, jobs.store.get(stored.id))
        fragment = charts.fragment(jobs, jobs.store.get(stored.id))
    assert "How single replications spread" in fragment
    found_again = simselect.select(job, toy, database=tmp_path / "jobs.db")
    for status in (stored, found_again, simselect.select(job, toy)):
        assert fragment in status._repr_html_()


@pytest.mark.parametrize("changes", [{}, {"constraints": []}, {"objective": None}])
def test_a_report_stands_alone_and_does_not_grow_with_the_job(changes):
    sizes = []
    for count in (400, 4_000):
        scene = scene_of(lambda i: clinic(1 + i, 2), grid={"i": list(range(count))}, **changes)
        report = report_html(first_status("id", scene.definition), scene, {0: np.ones((30, 2))})
        assert report.count('class="simselect-chart"') == 3
        assert not re.search(r"<script|<link|src=|href=|url\(|http:|https:|\bnan\b", report)
        sizes.append(len(report))
    assert sizes[1] < 1.2 * sizes[0] < 400_000


VALUES = st.sampled_from([0, 1, 21, -1e100, 1e100, 1e9, 1e9 + 1, 1e-300, 5e-324])
LEVELS = st.lists(
    st.one_of(
        st.integers(0, 5), st.sampled_from([0.5, 1e300, 10**400, None, True, [1], "<b>\x1b"])
    ),
    min_size=1,
    max_size=3,
    unique_by=repr,
)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    grid=st.dictionaries(st.sampled_from("abc"), LEVELS, min_size=1),
    changes=st.sampled_from([{}, {"constraints": []}, {"objective": None}]),
    data=st.data(),
)
def test_any_params_and_values_give_sound_markup(grid, changes, data):
    grid["a"] = [*grid.get("a", []), 7]
    outputs = st.none() | st.fixed_dictionaries({"cost": VALUES, "wait": VALUES})
    scene = scene_of(lambda **_: data.draw(outputs), grid=grid, **changes)
    rows = np.array(data.draw(st.lists(st.tuples(VALUES, VALUES), min_size=1, max_size=4)), float)
    page = charts_html(scene, dict.fromkeys(scene.leading(2), rows))
    assert "<b>\\x1b" not in page
    for one in ET.fromstring(re.sub(r"(?s)<style>.*</style>", "", page) or "<p/>").iter():
        assert not re.search(r"nan|inf(?!e)", " ".join(one.attrib.values()))
