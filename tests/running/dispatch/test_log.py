import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from simselect.procedures.core.observations import ObservationLog
from simselect.running.dispatch.coverage import Coverage

blocks = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 12)), max_size=14)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(blocks)
def test_blocks_in_any_order_and_overlap_give_each_observation_once(arrivals):
    log, first_from = ObservationLog(1, 1), {}
    for number, (start, count) in enumerate(arrivals):
        new = log.add(0, 0, start, np.full((count, 1), number))
        indices = [index for span in new for index in range(*span)]
        assert indices == [i for i in range(start, start + count) if i not in first_from]
        first_from.update(dict.fromkeys(indices, number))
    whole = min(set(range(100)) - set(first_from))
    assert (log.counts(0)[0], log.size) == (whole, len(first_from))
    assert log.read(0, 0, 0, whole)[:, 0].tolist() == [first_from[i] for i in range(whole)]

    # After a restart, exactly the gaps are asked for again.
    coverage = Coverage(log, 0)
    holes = [i for hole in coverage.holes.get(0, []) for i in range(hole.start, hole.stop)]
    assert holes == [i for i in range(coverage.requested[0]) if i not in first_from]
    assert coverage.requested[0] == max(first_from, default=-1) + 1
