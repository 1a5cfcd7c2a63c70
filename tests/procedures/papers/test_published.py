"""A quick, seeded row of the papers' tables for each procedure. benchmarks/ has many more."""

import json

import pytest

from benchmarks import published
from tests.procedures.shares import is_not_significantly_below


def row_of(procedure, table, options, means):
    """The first such row. Those with more designs come later."""
    wanted = (procedure, table, options, means)
    columns = ("procedure", "table", "options", "means")
    return next(row for row in published.ROWS if tuple(map(row.get, columns)) == wanted)


def cases(*listed):
    return pytest.mark.parametrize(
        ("row", "runs"),
        [pytest.param(row_of(*key), runs, id=" ".join(key)) for *key, runs in listed],
    )


def reproduce(row, runs):
    """Within three standard errors or the tables' own margin, and with runs enough to tell."""
    result = published.study(row, runs)
    assert published.agrees(row, *result.observations), result
    assert 3 * result.observations.standard_error < 0.15 * result.observations.mean
    assert is_not_significantly_below(result, min(0.95, float(row["pcs"] or 1)))
    return result


@cases(
    ("D_R", "18", "", "DM", 200),
    ("MD_R", "33/34/35", "", "DM", 60),
    ("MD_R", "33/34/35", "", "MIM", 60),
    ("MD_R", "30", "F_A", "MIM", 20),
    ("MD_R", "31", "crn", "MIM", 20),
    ("AK+", "19", "", "DM", 150),
    ("HAK+", "26", "", "MIM", 100),
    ("HAK+", "33/34/35", "", "DM", 50),
    ("HAK+", "33/34/35", "", "MIM", 60),
    ("D_C", "19", "", "DM", 150),
    ("D_A", "19", "", "DM", 150),
    ("D_A", "23", "I;+", "MIM", 40),
    ("D_A", "23", "I'", "MIM", 40),
    ("AK", "18", "", "DM", 200),
    ("HAK", "33/34/35", "", "MIM", 100),
    ("HAK", "42/43", "crn;TS2", "MIM", 60),
    ("KN", "4", "", "MDM", 120),
    ("KN", "2/3", "crn", "SC", 100),
    ("KN++", "2/3", "", "SC", 80),
    ("KN++", "6", "p=0.85;delta=0.06;crn", "SC", 300),
    ("KN++", "3/4", "est=OA;m0=250", "SC", 200),
    ("KN+", "3/4", "est=OC;m0=250", "SC", 300),
    ("R+", "3/4", "est=OA;m0=500", "SC", 300),
    ("Paulson", "7", "p=0.85;delta=0.06;odds=1.5", "SC", 500),
    ("ZAK_R", "1/2", "e=2;theta*=1", "DM", 15),
    ("ZAK", "1/2", "e=2;theta*=2", "DM", 15),
    ("ZAK+", "1/2", "e=2;theta*=2", "DM", 10),
    ("ZAK+", "1/2", "e=2;theta*=5", "DM", 6),
)
def test_mean_observations(row, runs):
    result = reproduce(row, runs)
    # The other tables count every observation as a switch, even two in a row from one system.
    if row["switches"] and row["procedure"] == "MD_R":
        assert result.switches.mean == pytest.approx(
            float(row["switches"]), rel=0.03, abs=3 * result.switches.standard_error
        )


@cases(
    ("CMS", "33/34/35", "", "DM", 120),
    ("CMS", "33/34/35", "", "MIM", 120),
    ("CMS", "42/43", "crn;TS1", "MIM", 120),
    ("CMS", "42/43", "crn;TS4", "DM", 80),
)
def test_cms_visits_each_system_at_most_twice(row, runs):
    result = reproduce(row, runs)
    assert max(outcome.switches for outcome in result.outcomes) <= 2 * int(row["k"])


@cases(
    ("ZAK", "3", "e=2;order=ranked;trust", "inventory", 14),
    ("ZAK+", "3", "e=2;order=equal;trust", "inventory", 14),
    ("ZAK+", "3", "e=2;order=total_violation;trust", "inventory", 16),
    ("Restart_HAK", "3", "order=ranked;trust", "inventory", 6),
    ("Restart_HAK+", "3", "order=equal;trust", "inventory", 6),
)
def test_inventory_table(row, runs):
    reproduce(row, runs)


def test_the_benchmark_fails_only_on_a_new_disagreement(tmp_path, monkeypatch, capsys):
    kept = tmp_path / "results.json"
    monkeypatch.setattr("sys.argv", ["published", "--results", str(kept)])

    def run(off):
        results = {}
        for row in published.ROWS:
            mean = float(row["observations"]) * (2 if row["id"] in off else 1)
            results[row["id"]] = {"mean": mean, "error": 0, "pcs": 1}
        kept.write_text(json.dumps(results), encoding="utf-8")
        published.main()

    run(published.KNOWN_TO_DISAGREE)
    assert capsys.readouterr().out.count("\nknown ") == len(published.KNOWN_TO_DISAGREE)
    with pytest.raises(SystemExit, match=r"not known to disagree: 1$"):
        run({"1", *published.KNOWN_TO_DISAGREE})
