"""How every design's outputs differ from one design's. Whatever compares designs asks here."""

import math
from typing import NamedTuple

import numpy as np

from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.stats.arrays import Bools, Floats, Ints

# Formulas that agree on paper may differ in their last digit.
_ROUNDING = 1e-12


class Differences(NamedTuple):
    """Of one output, for each design that was asked for. What is unknown is NaN."""

    amounts: Floats
    errors: Floats
    is_paired: Bools  # taken on the seeds that both have
    is_uneven: Bools  # the two differ in their seeds' number, so their own means may mislead


def differences(
    definition: Definition,
    snapshot: Snapshot,
    output: str,
    other: int,
    designs: Ints | slice = slice(None),
) -> Differences:
    """Each design less `other`. A snapshot has pairs with its leader; the rest are plain means."""
    column = definition.measures.index(output)
    others_mean = snapshot.means[other, column]
    with np.errstate(all="ignore"):
        plain = snapshot.means[designs, column] - others_mean
        own_errors = snapshot.errors(definition, output, designs)
        errors = np.hypot(own_errors, snapshot.errors(definition, output, np.array([other])))
    amounts = plain
    is_paired = np.zeros(len(plain), bool)
    is_uneven = snapshot.samples[designs] != snapshot.samples[other]
    is_uneven &= _shares_luck(definition, output)
    if _has_pairs(snapshot, other):
        paired = snapshot.paired_differences[designs, column]
        paired_errors = snapshot.paired_errors[designs, column]
        is_paired = ~np.isnan(paired)
        amounts = np.where(is_paired, paired, plain)
        errors = np.where(np.isnan(paired_errors) | np.isnan(errors), errors, paired_errors)
        # In a table, samples of one size may still differ in their seeds.
        is_uneven |= is_paired & ~np.isclose(paired, plain, 1e-6, _ROUNDING * abs(others_mean))
    amounts = np.where(np.abs(amounts) <= _ROUNDING * abs(others_mean), 0.0, amounts)
    return Differences(amounts, errors, is_paired, is_uneven)


def fair_difference(
    definition: Definition, snapshot: Snapshot, output: str, other: int, design: int
) -> float:
    """One amount, quickly enough for every row of a list. NaN if only uneven means are at hand."""
    column = definition.measures.index(output)
    others_mean = snapshot.means.item(other, column)
    amount = math.nan
    if _has_pairs(snapshot, other):
        amount = snapshot.paired_differences.item(design, column)
    is_even = snapshot.samples[design] == snapshot.samples[other]
    if math.isnan(amount) and (is_even or not _shares_luck(definition, output)):
        amount = snapshot.means.item(design, column) - others_mean
    return 0.0 if abs(amount) <= _ROUNDING * abs(others_mean) else amount


def _has_pairs(snapshot: Snapshot, other: int) -> bool:
    return other == snapshot.leader and len(snapshot.paired_differences) > 0


def _shares_luck(definition: Definition, output: str) -> bool:
    return definition.problem.pairing.is_paired and not definition.measures[output].is_known
