import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simselect.jobs import seeds as module
from simselect.jobs.seeds import Seeds


def stream(seeds, system, count, phase=0, start=0):
    return seeds.at(phase, np.full(count, system), np.arange(start, start + count))


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 2**53 - 1), st.integers(1, 5))
def test_seeds_are_in_range_and_never_repeat_within_a_system(job_seed, phases):
    """A hash would repeat about twenty times in this many."""
    seeds, count = Seeds(job_seed, 3, False, phases), 150_000 // phases
    starts = (0, seeds.per_phase - count)
    drawn = np.concatenate([stream(seeds, 2, count, p, s) for p in range(phases) for s in starts])
    assert len(np.unique(drawn)) == len(drawn)
    assert 1 <= drawn.min() <= drawn.max() <= 2**31 - 1


def test_the_one_value_beyond_the_range_is_walked_back_into_it(monkeypatch):
    monkeypatch.setattr(module, "_permute", lambda values, keys: (values + 5) & module._MASK)
    last = 2**31 - 1
    assert stream(Seeds(0, 1, False, 1), 0, 3, start=last - 6).tolist() == [last, 5, 1]


def test_only_common_random_numbers_ignore_the_system():
    separate, common = Seeds(0, 2, False, 1), Seeds(0, 2, True, 1)
    assert not set(stream(separate, 0, 100)) & set(stream(separate, 1, 100))
    assert (stream(common, 0, 100) == stream(common, 1, 100)).all()


def test_jobs_and_systems_have_unrelated_even_streams():
    streams = np.array(
        [stream(Seeds(j, 6, False, 1), s, 4_000) for j in range(6) for s in range(6)]
    )
    correlations = np.corrcoef(streams)[np.triu_indices(36, 1)]
    assert np.abs(correlations).max() < 5 / 4_000**0.5
    for digits in (streams % 64, streams >> 25):
        assert stats.chisquare(np.bincount(digits.ravel())).pvalue > 1e-4


def test_the_scheme_is_the_one_that_stored_jobs_were_begun_with():
    assert module.SEED_SCHEME == 1
    assert stream(Seeds(1, 3, False, 2), 2, 3, phase=1).tolist() == [
        1263931785,
        180231163,
        1670284924,
    ]
