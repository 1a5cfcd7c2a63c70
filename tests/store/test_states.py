"""The table of a job's states, written out once more by state."""

from typing import get_args

import pytest

from simselect.store.states import FIRST_STATE, TRANSITIONS, JobEvent, after, allows
from simselect_schemas.progress import JobState

ACTIVE = {
    "pause": "paused",
    "cancel": "cancelled",
    "rerun": "queued",
    "run": "running",
    "wait": "waiting",
    "finish": "finished",
    "fail": "failed",
}
STOPPED = {"cancel": "cancelled", "resume": "queued", "rerun": "queued"}
EXPECTED = {
    "queued": ACTIVE,
    "running": ACTIVE | {"hand_over": "queued"},
    "waiting": ACTIVE | {"hand_over": "queued"},
    "paused": STOPPED,
    "failed": STOPPED,
    "finished": {"rerun": "queued"},
    "cancelled": {},
}


@pytest.mark.parametrize("state", get_args(JobState))
def test_each_state_has_these_ways_out_and_no_others(state):
    for event in get_args(JobEvent):
        assert allows(state, event) == (event in EXPECTED[state])
        if event in EXPECTED[state]:
            assert after(state, event) == EXPECTED[state][event]
        else:
            with pytest.raises(RuntimeError):
                after(state, event)


def test_every_state_can_be_reached():
    reached = {FIRST_STATE}
    for _ in get_args(JobState):
        reached |= {one.after for one in TRANSITIONS.values() if reached.intersection(one.before)}
    assert reached == set(get_args(JobState))
