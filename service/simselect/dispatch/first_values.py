"""What a design's `deterministic` outputs are held to: those of its first replication.

A later piece that arrives before that one waits for it. If it set the standard itself, the order
of arrival would decide which replication is at fault, and so whether the job fails.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from simselect.dispatch.coverage import Piece
from simselect.simulators.work import Delivery, Order
from simselect.stats.arrays import Floats

Source = tuple[str, str]  # simulator and version
_Run = tuple[int, int]  # phase and system


class Arrival(NamedTuple):
    piece: Piece
    order: Order
    delivery: Delivery


class FirstValues:
    def __init__(self) -> None:
        self._rows: dict[_Run, Floats] = {}
        self._waiting: dict[Source, dict[_Run, list[Arrival]]] = defaultdict(dict)

    def settle(self, phase: int, system: int, row: Floats) -> Floats:
        """The row that stands for this design, which is `row` if none did yet."""
        return self._rows.setdefault((phase, system), row.copy())

    def must_wait(self, piece: Piece) -> bool:
        return piece.start > 0 and (piece.phase, piece.system) not in self._rows

    def hold(self, source: Source, arrival: Arrival) -> None:
        run = (arrival.piece.phase, arrival.piece.system)
        self._waiting[source].setdefault(run, []).append(arrival)

    def release(self, source: Source, piece: Piece) -> Iterable[Arrival]:
        """Those that were waiting for this piece, once it has settled its design's row."""
        run = (piece.phase, piece.system)
        return self._waiting[source].pop(run, ()) if run in self._rows else ()

    def outdated_by(self, source: Source) -> list[Piece]:
        """Stop holding the pieces of this simulator's other versions, and say which they were."""
        others = [one for one in self._waiting if one[0] == source[0] and one != source]
        runs = [run for other in others for run in self._waiting.pop(other).values()]
        return [arrival.piece for run in runs for arrival in run]
