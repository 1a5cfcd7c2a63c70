"""Showing on the board that a system which does not climb is dormant."""

from simselect.procedures.core.board import DORMANT, NOBODY, Board
from simselect.stats.arrays import Bools, Ints

# Most systems rest and wake on every rung. Past this many, those events would swamp the rest.
MOST_SYSTEMS_WITH_DORMANCY_EVENTS = 3_000


def rest_and_wake(board: Board, living: Ints, climbs: Bools, leader: int) -> None:
    dormant = board.state[living] == DORMANT
    resting, waking = living[~climbs & ~dormant], living[climbs & dormant]
    if len(board.state) > MOST_SYSTEMS_WITH_DORMANCY_EVENTS:
        board.state[resting], board.state[waking] = DORMANT, board.feasibility[waking]
        return
    for system in resting.tolist():
        board.make_dormant(system, NOBODY if system == leader else leader)
    for system in waking.tolist():
        board.wake(system, NOBODY)
