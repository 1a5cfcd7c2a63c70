"""A replication that stands in a table twice is caught, and a tie is not taken for one."""

import numpy as np
import pytest

from simselect_schemas import InvalidInput
from tests.support.results import GOAL, read, runs, text

HEADER = "servers,rate,wait"
OUTPUTS = {
    "binary": lambda noise, n: noise.integers(2, size=n),
    "rare": lambda noise, n: (noise.random(n) < 0.03).astype(int),
    "counts": lambda noise, n: noise.poisson(4, n),
    "mostly zero": lambda noise, n: noise.lognormal(0, 2, n) * (noise.random(n) < 0.2),
    "rounded": lambda noise, n: noise.exponential(1, n).round(2),
    "shares": lambda noise, n: noise.binomial(300, 0.5, n) / noise.integers(299, 302, n),
    "priced": lambda noise, n: noise.poisson(200, n) * np.pi + np.e,
    "capped": lambda noise, n: np.minimum(noise.normal(0, 1, n), np.pi / 5),
}


def three_designs(values):
    return [[at % 3, value] for at, value in enumerate(values.tolist())]


@pytest.mark.parametrize("kind", OUTPUTS)
def test_ties_are_no_repeats_in_any_order(kind):
    for seed, size in enumerate([30, 30, 60, 300, 3_000]):
        rows = three_designs(OUTPUTS[kind](np.random.default_rng(seed), size))
        for order in (rows, sorted(rows, key=lambda row: row[0]), sorted(rows)):
            assert len(read(text("x,wait", order), job=GOAL).values) == size


@pytest.mark.parametrize("kind", sorted(OUTPUTS.keys() - {"rare"}))
def test_a_block_that_was_pasted_twice_is_caught(kind):
    rows = three_designs(OUTPUTS[kind](np.random.default_rng(0), 300))
    with pytest.raises(InvalidInput, match=r"line (302: 90|29\d: 9\d) rows from here on repeat"):
        read(text("x,wait", rows + rows[30:120]), job=GOAL)


def test_a_round_that_started_from_the_same_random_numbers_is_caught():
    first = runs(5)
    longer = [
        row for at in (0, 5, 10) for row in first[at : at + 5] + runs(3, at + 1)[at // 5 * 3 :][:3]
    ]
    with pytest.raises(InvalidInput, match=r"r1\.csv, line 2: 15 rows .* r\.csv, line 2"):
        read(text(HEADER, first), text(HEADER, longer))


def test_one_row_with_many_digits_is_caught():
    rows = three_designs(np.random.default_rng(0).normal(size=30))
    with pytest.raises(InvalidInput, match=r"line 32: this row repeats, .* on line 6"):
        read(text("x,wait", [*rows, rows[4]]), job=GOAL)


def test_seeds_settle_it():
    rows = [[*row, at] for at, row in enumerate(runs(10))]
    with pytest.raises(InvalidInput, match=r"line 62: .* seed 3, on line 5\. Delete"):
        read(text(f"{HEADER},seed", [*rows, rows[3]]))
    with pytest.raises(InvalidInput, match=r"line 62: .* on line 5, .*--per-run mean"):
        read(text(f"{HEADER},seed", [*rows, [1, 0.5, 99, 3]]))
    copied = read(text(f"{HEADER},seed", rows + [[*row[:3], row[3] + 100] for row in rows]))
    assert len(copied.values) == 120
    assert "under other seeds" in copied.notes[0]
