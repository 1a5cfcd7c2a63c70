"""The replications of earlier jobs that a job would otherwise simulate, as blocks of its own.

A job copies them into its log before its first step. From then on it is like any other job whose
replications arrived early, which changes no decision, and it needs the earlier jobs no more.

It reads its whole lineage, as the base may have left out a design that an earlier job had. A
job's own copies are read only if the job that they came from is gone or damaged.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from simselect.compat.reuse import has_first_schemes_own_seeds
from simselect.jobs.definition import Definition, Models
from simselect.jobs.findings import Finding, Record
from simselect.sources.defining import restore
from simselect.sources.intake import Intake
from simselect.sources.reuse.bases import is_same_model
from simselect.sources.reuse.matching import Match, match
from simselect.stats.arrays import Bools
from simselect.store.errors import StorageDamaged
from simselect.store.records import Block, JobRow
from simselect_schemas.wording import reuse as words

if TYPE_CHECKING:
    from simselect.store.jobs import JobStore


class Offer:
    """`earlier_jobs`: what is left of the lineage, oldest first. A standalone job has one model."""

    def __init__(
        self,
        store: "JobStore",
        definition: Definition,
        earlier_jobs: Sequence[JobRow],
        models: Models,
        is_standalone: bool = False,
    ) -> None:
        self._store, self._definition, self._models = store, definition, models
        self._only = next(iter(models)) if is_standalone else None
        self.earlier_jobs = list(earlier_jobs)
        self._whole = {row.id for row in earlier_jobs}
        self._notes: dict[str, None] = {}
        self.findings: list[Finding] = []  # of the checks of the jobs whose blocks were offered

    @property
    def notes(self) -> tuple[str, ...]:
        """Why less is reused than one might expect. Complete once `blocks` has ended."""
        return tuple(self._notes)

    def first_notes(self) -> tuple[str, ...]:
        """Those that can be made without reading a log."""
        for _ in self._usable():
            pass
        return self.notes

    def blocks(self, intake: Intake) -> Iterator[Block]:
        """They may overlap. The last is of designs whose params are spelt otherwise now, if any
        are: the checks of the model repeat the latest, and so see if it minds the spelling."""
        last = None
        for row, earlier, record in self._usable():
            for block, found in self._read(row, earlier):
                own = intake.without_flaws(self._renumbered(block, found))
                if not len(own.pieces):
                    continue
                self.findings += [one for one in record.findings if one not in self.findings]
                is_respelt = found.is_respelt[own.pieces[:, 1]]
                if last is None and is_respelt.any():
                    last, own = own.only(is_respelt), own.only(~is_respelt)
                yield own
        if last:
            yield last

    def count(self) -> int:
        """How many distinct replications `blocks` has."""
        found = [block.pieces for block in self.blocks(Intake(self._definition))]
        if not found:
            return 0
        phases, systems, starts, counts = np.concatenate(found).T
        runs = np.unique(phases * len(self._definition.runs) + systems, return_inverse=True)[1]
        starts = starts + runs * (starts + counts).max()  # all runs on one line, end to end
        order = starts.argsort()
        stops = np.maximum.accumulate((starts + counts)[order])
        return int((stops - np.maximum(starts[order], [0, *stops[:-1]])).sum())

    def _note(self, row: JobRow, why: str) -> None:
        """Of the base alone. What keeps an earlier job out was said when that one was the base."""
        if row.id == self._definition.resolved.lineage[-1]:
            self._notes[words.not_reused(row.id, why)] = None

    def _note_damage(self, row: JobRow, damage: StorageDamaged) -> None:
        self._whole.discard(row.id)
        self._notes[words.damaged(str(damage))] = None

    def _is_of_this_model(self, row: JobRow, source: tuple[str, str]) -> bool:
        simulator, version = source
        if is_same_model(source, self._models, bool(self._only and row.standalone)):
            return True
        if simulator in self._models:
            self._note(row, words.other_version(simulator, version, self._models[simulator][0]))
        elif not row.versions.keys() & self._models.keys():
            self._note(row, words.other_simulator(simulator))
        return False

    def _usable(self) -> Iterator[tuple[JobRow, Definition, Record]]:
        records = [Record.of(row.checks) for row in self.earlier_jobs]
        last_stale = max((at for at, one in enumerate(records) if one.is_stale), default=-1)
        for at, (row, record) in enumerate(zip(self.earlier_jobs, records, strict=True)):
            if at <= last_stale or record.is_disturbed:
                self._note(row, words.DISTURBED if record.is_disturbed else words.STALE)
                continue
            if not sum(self._is_of_this_model(row, source) for source in row.versions.items()):
                continue
            try:
                stored = self._store.definition(row.number)
            except StorageDamaged as damage:
                self._note_damage(row, damage)
                continue
            if stored:
                earlier = restore(*stored)
                if why := self._other_seeds(earlier):
                    self._note(row, why)
                else:
                    yield row, earlier, record

    def _other_seeds(self, earlier: Definition) -> str | None:
        own, theirs = self._definition.settings, earlier.settings
        if (own.steady_state is None) != (theirs.steady_state is None):
            return words.OTHER_KIND_OF_RUN
        resolved = earlier.resolved
        if has_first_schemes_own_seeds(
            resolved.seed_scheme, theirs.common_random_numbers, resolved.phases
        ):
            return words.FIRST_SCHEME
        if own.common_random_numbers != theirs.common_random_numbers:
            return words.other_pairing(theirs.common_random_numbers)
        return None

    @cached_property
    def _members(self) -> dict[str, Bools]:
        return self._definition.systems_by_simulator(self._only)

    def _read(self, row: JobRow, earlier: Definition) -> Iterator[tuple[Block, Match]]:
        """Its blocks of this model, with this job's outputs in the first columns."""
        outputs, theirs = self._definition.measures.simulated, earlier.measures.simulated
        with_copies = not self._whole.issuperset(earlier.resolved.lineage)
        matches: dict[str, Match] = {}
        stored = self._store.blocks(
            row.number,
            len(theirs),
            with_others=True,
            on_damage=lambda damage: self._note_damage(row, damage),
        )
        for block in stored:
            if block.is_reused and not with_copies:
                continue
            if not self._is_of_this_model(row, (block.simulator, block.version)):
                continue
            columns = {name: at for at, name in enumerate((*theirs, *block.others))}
            if missing := [output for output in outputs if output not in columns]:
                if len(block.pieces):
                    self._note(row, words.not_stored(missing[0]))
                continue
            simulator = self._only or block.simulator
            if simulator not in matches:
                lent = earlier.systems_by_simulator(simulator if row.standalone else None)
                matches[simulator] = match(
                    earlier, lent[simulator], self._definition, self._members[simulator]
                )
            others = tuple(name for name in columns if name not in outputs)
            values = block.values[:, [columns[name] for name in (*outputs, *others)]]
            version = self._models[simulator][0]
            copy = Block(simulator, version, 0, block.pieces, values, others, is_reused=True)
            yield copy, matches[simulator]

    def _renumbered(self, block: Block, found: Match) -> Block:
        pieces = block.pieces.copy()
        pieces[:, 1] = found.places[pieces[:, 1]]
        is_wanted = (pieces[:, 1] >= 0) & (pieces[:, 0] < self._definition.resolved.phases)
        return replace(block, pieces=pieces).only(is_wanted)
