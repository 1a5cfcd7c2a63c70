import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simselect.jobs import seeds as module
from simselect.jobs.roster import Roster
from simselect_schemas import parse_job

GOAL = {"objective": {"output": "x", "goal": "max", "indifference": 1}}


def roster(designs):
    if isinstance(designs, int):
        designs = {"i": list(range(designs))}
    if isinstance(designs, dict):
        return Roster.of(parse_job({**GOAL, "grid": designs}))
    systems = [{"name": str(at), "params": params} for at, params in enumerate(designs)]
    return Roster.of(parse_job({**GOAL, "systems": systems}))


def seeds_of(job_seed, designs, *arguments):
    return module.Seeds(job_seed, roster(designs), *arguments)


def firsts(designs, phases=1, phase=0):
    seeds = seeds_of(5, designs, False, phases)
    return [int(stream(seeds, at, 1, phase, 7)[0]) for at in range(len(seeds.streams))]


def stream(seeds, system, count, phase=0, start=0):
    return seeds.at(phase, np.full(count, system), np.arange(start, start + count))


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 2**53 - 1), st.integers(1, 12), st.sampled_from([1, 2]))
def test_seeds_are_in_range_and_never_repeat_within_a_system(job_seed, phases, scheme):
    """A hash would repeat about twenty times in this many."""
    seeds, count = seeds_of(job_seed, 3, False, phases, scheme), 150_000 // phases
    starts = (0, seeds.per_phase - count)
    drawn = np.concatenate([stream(seeds, 2, count, p, s) for p in range(phases) for s in starts])
    assert len(np.unique(drawn)) == len(drawn)
    assert 1 <= drawn.min() <= drawn.max() <= 2**31 - 1


def test_the_one_value_beyond_the_range_is_walked_back_into_it(monkeypatch):
    monkeypatch.setattr(module, "_permute", lambda values, keys: (values + 5) & module._MASK)
    last = 2**31 - 1
    assert stream(seeds_of(0, 1, False, 1), 0, 3, start=last - 6).tolist() == [last, 5, 1]


def test_only_common_random_numbers_ignore_the_system():
    separate, common = seeds_of(0, 2, False, 1), seeds_of(0, 2, True, 1)
    assert not set(stream(separate, 0, 100)) & set(stream(separate, 1, 100))
    assert (stream(common, 0, 100) == stream(common, 1, 100)).all()


def test_jobs_and_systems_have_unrelated_even_streams():
    streams = np.array(
        [stream(seeds_of(j, 6, False, 1), s, 4_000) for j in range(6) for s in range(6)]
    )
    correlations = np.corrcoef(streams)[np.triu_indices(36, 1)]
    assert np.abs(correlations).max() < 5 / 4_000**0.5
    for digits in (streams % 64, streams >> 25):
        assert stats.chisquare(np.bincount(digits.ravel())).pvalue > 1e-4


def test_the_scheme_is_the_one_that_stored_jobs_were_begun_with():
    assert stream(seeds_of(1, 3, False, 2, 1), 2, 3, phase=1).tolist() == [
        1263931785,
        180231163,
        1670284924,
    ]
    assert stream(seeds_of(1, 3, False, 2, 2), 2, 2, phase=1).tolist() == [1391249168, 362323705]
    assert stream(seeds_of(1, 3, True, 1, 1), 2, 9).tolist() == (
        stream(seeds_of(1, 3, True, 4, 2), 0, 9).tolist()
    )


def test_seeds_follow_the_params_however_they_are_written():
    one, other = firsts({"a": [2, 3], "b": [[1, {"c": 0, "d": 1}]]})
    respelt = {"b": [1.0, {"d": 1, "c": -0.0}]}
    assert firsts([{}, {**respelt, "a": 3.0}, {**respelt, "a": 2}])[1:] == [other, one]
    unlike = [{"a": 1}, {"a": True}, {"a": "1"}, {"a": [1]}, {"b": 1}, {"a": 1, "b": None}]
    unlike += [{"a": 1, "b": 2}, {"a": 2, "b": 1}]
    assert len({firsts([params])[0] for params in unlike}) == len(unlike)


def test_equal_designs_are_told_apart_by_their_order_among_themselves():
    first, second = firsts([{"a": 1}, {"a": 1}])
    assert first != second
    assert firsts([{"a": 0}, {"a": 1}, {"a": 2}, {"a": 1}])[1::2] == [first, second]


def test_seeds_do_not_depend_on_the_number_of_phases():
    assert firsts(3, 1) == firsts(3, 2) == firsts(3, 1_000)
    assert firsts(3, 2, phase=1) == firsts(3, 1_000, phase=1) != firsts(3, 2)
    assert module._PHASE_SIZES.sum() < 2**31
