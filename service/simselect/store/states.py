"""A job's states, and the events that lead from one to another.

Two parties change a job's state. A *command* comes from outside, and is written straight to the
store. The job's *driver* reports what has become of the work, and a command that it has not seen
outranks it. So a pause and a finish cannot overwrite each other.

An event that the table does not list for a state leaves a command without effect. For a driver it
is a defect.
"""

from typing import Literal, NamedTuple

from simselect_schemas.progress import ACTIVE_STATES, JobState, StoppedBy

JobEvent = Literal[
    "pause", "cancel", "resume", "rerun", "run", "wait", "finish", "fail", "hand_over"
]


class Transition(NamedTuple):
    before: tuple[JobState, ...]
    after: JobState


FIRST_STATE: JobState = "queued"
RESUMABLE_STATES: tuple[JobState, ...] = ("paused", "failed")
FINAL_STATES: tuple[JobState, ...] = ("finished", "cancelled")

TRANSITIONS: dict[JobEvent, Transition] = {
    # A command, or the driver when the budget is spent or the model has another version.
    "pause": Transition(ACTIVE_STATES, "paused"),
    # Commands.
    "cancel": Transition(ACTIVE_STATES + RESUMABLE_STATES, "cancelled"),
    "resume": Transition(RESUMABLE_STATES, "queued"),
    # With no service. A job whose result is damaged is stored as finished, and is worked out again.
    "rerun": Transition((*ACTIVE_STATES, *RESUMABLE_STATES, "finished"), "queued"),
    # The driver.
    "run": Transition(ACTIVE_STATES, "running"),
    "wait": Transition(ACTIVE_STATES, "waiting"),
    "finish": Transition(ACTIVE_STATES, "finished"),
    "fail": Transition(ACTIVE_STATES, "failed"),
    "hand_over": Transition(("running", "waiting"), "queued"),
}


class NextState(NamedTuple):
    state: JobState
    reason: str | None = None
    stopped_by: StoppedBy | str | None = None


def allows(state: JobState, event: JobEvent) -> bool:
    return state in TRANSITIONS[event].before


def after(state: JobState, event: JobEvent) -> JobState:
    if not allows(state, event):
        raise RuntimeError(f"the event {event!r} cannot happen to a job that is {state}")
    return TRANSITIONS[event].after
