"""Which observations are worth repeating, and whether a repeat agrees with them."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from simselect.sources.intake import Intake, addresses
from simselect.sources.work import Order, Piece
from simselect.stats.arrays import Floats
from simselect.store.records import Block
from simselect_client.kit.sameness import is_same_repeat

_BLOCKS, _ROWS, _PEERS = 48, 2_000, 64
LONGEST_STRETCH = 50  # of a steady-state run, which can be repeated from its start only


@dataclass(frozen=True, eq=False)
class Probe:
    """A replication that the log holds, or the start of a long run."""

    piece: Piece
    order: Order
    values: Floats
    peers: Floats  # other replications of the same design
    is_reused: bool = False  # whether an earlier job simulated it
    spread: Floats | float = 0.0  # of all designs' outputs, for one that has no peers yet

    def agree(self, one: Floats | None, other: Floats | None) -> bool:
        """Whether two results are the same, but for the order in which a sum was taken."""
        if one is None or other is None:
            return False
        one, other = one[: len(other)], other[: len(one)]
        known = np.concatenate([self.values, self.peers])
        size, spread = np.abs(known).max(axis=0), np.ptp(known, axis=0)
        if not len(self.peers):
            spread = spread + self.spread
        return bool(is_same_repeat(one, other, size, spread).all())

    def is_telling(self, values: Floats) -> bool:
        """Whether a model that ignores its seed would hardly give this twice by chance."""
        if len(values) == 1 and (self.peers == values).all(axis=1).any():
            return False
        has_many_digits = any(value != float(f"{value:.6g}") for value in values[-1].tolist())
        return has_many_digits or (len(values) == 1 and len(self.peers) >= 15)


class Recent:
    """One simulator's latest replies, whose designs it is likeliest to have loaded."""

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._blocks: deque[Block] = deque(maxlen=_BLOCKS)
        self._taken: set[tuple[int, int, int]] = set()

    def note(self, block: Block) -> None:
        if self._blocks and self._blocks[-1].version != block.version:
            self._blocks.clear()
        if self._intake.steady_state:
            first = block.pieces[:, 2].min()
            if len(self._blocks) == _BLOCKS or first >= (LONGEST_STRETCH if self._blocks else 1):
                return
        if block.others:
            block = replace(block, values=block.values[:, : len(self._intake.outputs)], others=())
        self._blocks.append(block)

    @property
    def version(self) -> str | None:
        return self._blocks[-1].version if self._blocks else None

    def has_two_designs(self) -> bool:
        return len({system for b in self._blocks for system in b.pieces[-2:, 1].tolist()}) > 1

    def probes(self, two_designs: bool, stretch: int) -> list[Probe]:
        """Two, of the latest design or of the latest two."""
        blocks, size = list[Block](), 0
        for block in reversed(self._blocks):
            blocks.insert(0, block)
            size += len(block.values)
            if size > _ROWS and len(blocks) > 1 and not self._intake.steady_state:
                break
        phases, systems, indices = addresses(np.concatenate([block.pieces for block in blocks]))
        values = np.concatenate([block.values for block in blocks])
        is_reused = np.repeat([b.is_reused for b in blocks], [len(b.values) for b in blocks])
        designs = list(dict.fromkeys(systems[::-1].tolist()))
        if self._intake.steady_state:
            designs = list(dict.fromkeys(systems[indices == 0].tolist()))
        found = []
        for system in (designs * 2)[:2] if two_designs else designs[:1] * 2:
            own = (systems == system).nonzero()[0]
            if self._intake.steady_state:
                own = own[phases[own] == phases[own[indices[own].argmin()]]]
                own = own[indices[own].argsort()][:stretch]
                chosen = own[indices[own] == np.arange(len(own))]
                peers = values[chosen]
            else:
                own = own[-_PEERS:]
                keys = [(int(phases[at]), system, int(indices[at])) for at in own]
                # The rarest row: a second 0 among zeros says little. Of equals the latest, as the
                # first of a batch repeats even where a model seeds the whole batch with it.
                ties = (values[own][:, None] == values[own]).all(axis=2).sum(axis=1).tolist()
                place = min(range(len(own)), key=lambda k: (keys[k] in self._taken, ties[k], -k))
                self._taken.add(keys[place])
                chosen, peers = own[[place]], np.delete(values[own], place, axis=0)
            start = int(indices[chosen[0]])
            piece = Piece(int(phases[chosen[0]]), system, start, start + len(chosen))
            order = self._intake.orders([piece])[0]
            was_reused, spread = bool(is_reused[chosen[0]]), np.ptp(values, axis=0)
            found.append(Probe(piece, order, values[chosen], peers, was_reused, spread))
        return found
