"""What is concluded from each course of repeats, whatever the timing of real workers."""

import numpy as np
import pytest

from simselect.jobs.findings import Record
from simselect.running.checks.causes import Inquiry
from simselect.running.checks.probes import Probe
from simselect.sources.work import Delivery, Order, Piece

# A replication's own output, its neighbour's with the same seed, and two that are neither.
OUTPUTS = {"a": 0.123456789, "b": 1.123456789, "x": 2.345678901, "y": 3.456789012}


def value(letter):
    return np.array([[OUTPUTS[letter]]])


def probe_of(system, logged):
    order = Order("AB"[system], {}, 0, 1, np.array([system]), False)
    return Probe(Piece(0, system, 0, 1), order, value(logged), np.empty((0, 1)))


class Account:
    def __init__(self, repeats_left):
        self.record = Record()
        self.repeats_left = repeats_left
        self.findings = []

    def blame(self, probe, cause):
        self.findings.append((probe, cause))


def conclusion(logged, repeated, course, room=8, alone=None):
    """`course` has a word for each round, and a letter for each repeat in it."""
    account = Account(room)
    known = alone and value(alone)
    rounds = Inquiry(account).find_cause(
        probe_of(0, logged), value(repeated), probe_of(1, "y"), known
    )
    for repeats, word in zip(rounds, course.split(), strict=True):
        letters = iter(word)
        for request in repeats.requests:
            account.repeats_left -= request.cost
            request.deliveries = [Delivery(value(next(letters))) for _ in request.probes]
        assert not list(letters)
    assert account.repeats_left >= 0
    probe, cause = account.findings[-1]
    return probe.order.system, cause


@pytest.mark.parametrize(
    ("logged", "repeated", "course", "expected"),
    [
        pytest.param("a", "x", "ax", ("A", "unseeded"), id="it differs alone"),
        pytest.param("a", "x", "aa x", ("A", "process"), id="it differs on another worker"),
        pytest.param("x", "a", "aa a ab ab", ("A", "history"), id="only the log differs"),
        pytest.param("a", "b", "aa a ab ab", ("A", "company"), id="the clash does not recur"),
        pytest.param("a", "b", "aa a bb aaa", ("A", "disturbed"), id="it reads the other's input"),
        pytest.param("a", "b", "aa a aa b bb", ("B", "disturbed"), id="the other reads its input"),
        pytest.param("a", "b", "aa a bb aba", ("A", "unseeded"), id="it met the other by chance"),
        pytest.param("a", "b", "aa a aa b ba", ("B", "unseeded"), id="the other met it by chance"),
        pytest.param("a", "x", "aa a aa a aa", ("A", "company"), id="the designs are alike"),
        pytest.param("x", "y", "aa a xb yb", ("A", "disturbed"), id="it never holds in company"),
    ],
)
def test_the_cause_follows_from_the_repeats(logged, repeated, course, expected):
    assert conclusion(logged, repeated, course) == expected


def test_what_is_left_at_the_end_of_a_job_is_enough_to_find_a_neighbour():
    assert conclusion("b", "b", "a a bb", room=4, alone="a") == ("A", "disturbed")
