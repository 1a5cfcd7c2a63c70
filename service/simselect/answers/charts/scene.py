"""A job at one moment, as the charts see it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, zip_longest

import numpy as np

from simselect.answers.charts.drawing.marks import LOOKS
from simselect.answers.charts.drawing.markup import shortened
from simselect.answers.charts.placing import Placed, placed
from simselect.answers.designs import system_status
from simselect.answers.listed import Listed
from simselect.answers.misses import Misses
from simselect.answers.snapshot import Snapshot
from simselect.jobs.definition import Definition
from simselect.jobs.measures import excess
from simselect.procedures.core.board import DORMANT, INFEASIBLE, NOBODY, STATE_NAMES
from simselect.stats.arrays import Bools, Floats, Ints
from simselect_schemas import Result, SystemStatus
from simselect_schemas.dashboard import Choice
from simselect_schemas.designs import value_label
from simselect_schemas.progress import Threshold
from simselect_schemas.wording.rounding import mean_text
from simselect_schemas.wording.vocabulary import counted, estimate_text

FEW = 10  # an estimate from fewer replications is drawn as rough
_FEW_WITHOUT_SPREAD = 30  # as is one from fewer that were all alike: a rare event may be to come
_DESCRIBED_OUTPUTS = 6

Asked = Mapping[str, str]  # the viewer's choices, by their names


@dataclass(frozen=True)
class Scene:
    definition: Definition
    snapshot: Snapshot
    result: Result | None
    # Those that were used, of the few designs whose spread is shown, by their place in the job.
    replications: Mapping[int, Floats] = field(default_factory=dict)
    # If it is one scenario of a job: which one, and the place of its first design in the job.
    scenario: Choice | None = None
    first: int = 0

    def __len__(self) -> int:
        return len(self.snapshot.state)

    @cached_property
    def star(self) -> int:
        """The selected design, or before that the leader."""
        roster, leader = self.definition.roster, self.snapshot.leader
        if not self.result:
            return leader
        if self.result.selected is None:
            return NOBODY
        is_leader = leader != NOBODY and roster.name(leader) == self.result.selected
        return leader if is_leader else roster.names.index(self.result.selected)

    @cached_property
    def listed(self) -> Listed:
        return Listed.of(self.snapshot)

    @cached_property
    def baseline(self) -> int:
        baseline = self.definition.problem.baseline
        return NOBODY if baseline is None else baseline

    @cached_property
    def limits(self) -> list[Threshold]:
        return self.definition.canonical.thresholds(self.snapshot.vector)

    @cached_property
    def is_simulated(self) -> Bools:
        return self.snapshot.samples > 0

    def limits_on(self, output: str) -> list[Threshold]:
        return [limit for limit in self.limits if limit.output == output]

    def placed(self, output: str) -> Placed:
        if output not in self._placed:
            limits = self.limits_on(output)
            self._placed[output] = placed(self.definition, self.snapshot, output, self.star, limits)
        return self._placed[output]

    @cached_property
    def _placed(self) -> dict[str, Placed]:
        return {}

    def means(self, output: str) -> Floats:
        """Where the designs are drawn. `placing` says when that is not at their own means."""
        return self.placed(output).values

    def errors(self, output: str, designs: Ints) -> Floats:
        """The standard errors that the bars show, with 0 where none is known."""
        return np.nan_to_num(self.placed(output).errors[designs], posinf=0)

    def own_errors(self, output: str, designs: Ints) -> Floats:
        """Those of the designs' own means, with 0 where none is known."""
        return np.nan_to_num(self.snapshot.errors(self.definition, output, designs), posinf=0)

    @property
    def star_noun(self) -> str:
        return "selected design" if self.result else "leader"

    def is_rough(self, output: str, designs: Ints) -> Bools:
        """Whether the mean is provisional, or rests on few replications."""
        if self.definition.measures[output].is_known:
            return np.zeros(len(designs), bool)
        variances = self.snapshot.variances[designs, self.definition.measures.index(output)]
        least = np.where(variances > 0, FEW, _FEW_WITHOUT_SPREAD)
        return (self.snapshot.samples[designs] < least) | (self.snapshot.used[designs] == 0)

    def title(self, output: str) -> str:
        for goal in self.definition.settings.goals:
            if goal.output == output:
                return f"{output} ({'higher' if goal.goal == 'max' else 'lower'} is better)"
        return output

    def look(self, design: int) -> str:
        if design == self.star:
            return "selected" if self.result else "leader"
        if design in self.listed.designs:
            return "listed" if self.result else "drafted"
        if self.result and self.result.by_scenario and design in self.result.selected_indices():
            return "selected"
        state, settings = self.snapshot.state[design], self.definition.settings
        if state <= DORMANT and self.result and self.result.selected:
            return "open"
        if STATE_NAMES[state] in ("undecided", "dormant") and self.result:
            return "unsettled"
        if STATE_NAMES[state] == "feasible" and not settings.constraints:
            return "undecided"
        return STATE_NAMES[state]

    def short_name(self, design: int, most: int) -> str:
        """A long name that only lists the params gives way to their values, in brackets."""
        roster = self.definition.roster
        name = roster.name(design)
        if len(name) > most:
            params = {key: value_label(value) for key, value in roster.params(design).items()}
            if name == ", ".join(map("=".join, params.items())):
                name = f"({', '.join(params.values())})"
        return shortened(name, most)

    def estimate_text(self, design: SystemStatus, output: str) -> str:
        """A noisy output that has yet to vary must not pass for a known one."""
        estimate = design.outputs[output]
        is_alike = estimate.standard_error == 0 and not self.definition.measures[output].is_known
        return estimate_text(estimate) + " (all alike)" * is_alike

    def difference_text(self, design: int, output: str) -> str | None:
        """From the star, if the two are paired."""
        found = self.placed(output).differences
        if not found or not found.is_paired[design] or design == self.star:
            return None
        amount = float(found.amounts[design])
        if not amount:
            return "no difference"
        side = "higher" if amount > 0 else "lower"
        return f"{mean_text(abs(amount), float(found.errors[design]))} {side}"

    def _output_text(self, design: SystemStatus, output: str) -> str:
        text = f"{output}: {self.estimate_text(design, output)}"
        if difference := self.difference_text(design.index, output):
            text += f" (against the {self.star_noun}, on shared seeds: {difference})"
        return text

    def description(self, design: int) -> list[str]:
        if design not in self._descriptions:
            one = system_status(self.definition, self.snapshot, design)
            count = counted(one.count, "replication") if one.count else "not simulated"
            if self.is_simulated[design] and not one.count:
                count = f"provisional, from {counted(self.snapshot.samples[design], 'replication')}"
            known = [name for name, it in one.outputs.items() if it.mean is not None]
            self._descriptions[design] = [
                shortened(one.name, 120) + (" (baseline)" if design == self.baseline else ""),
                f"{LOOKS[self.look(design)][0]}, {count}",
                *(self._output_text(one, name) for name in known[:_DESCRIBED_OUTPUTS]),
                *([shortened(one.reason, 240)] if one.reason else []),
            ]
        return self._descriptions[design]

    @cached_property
    def _descriptions(self) -> dict[int, list[str]]:
        return {}

    @cached_property
    def shortfall(self) -> Floats:
        """The first objective, turned so that less is better. 0 for a job that has none."""
        if not self.definition.settings.goals:
            return np.zeros(len(self))
        goal = self.definition.settings.goals[0]
        return self.means(goal.output) * (-1 if goal.goal == "max" else 1)

    @cached_property
    def _miss(self) -> Floats:
        return Misses(self.definition, self.snapshot).worst()

    def leading(self, count: int) -> list[int]:
        """The simulated designs that a reader asks about, the most important first.

        After the star or the list, and the baseline, two kinds take turns: those that would be
        better but for a limit, and the best of those that seem to pass. Designs in the running go
        before others.
        """
        miss, state, seen = self._miss, self.snapshot.state, self.is_simulated
        if not self.definition.settings.goals:
            return _least(np.abs(miss), seen, count)
        fails = (miss > 0) | (state == INFEASIBLE)
        bar = np.inf if self.star == NOBODY else self.shortfall[self.star]
        first = (self.star, *self.listed.designs[:count].tolist(), self.baseline)
        found = [one for one in first if one != NOBODY and seen[one]]
        others = seen.copy()
        others[found] = False
        for among in (others & (state <= DORMANT), others):
            tempting = _least(miss, among & fails & (self.shortfall <= bar), count)
            passing = _least(self.shortfall, among & ~fails, count)
            turns = chain.from_iterable(zip_longest(passing, tempting))
            found += [one for one in turns if one is not None]
        return list(dict.fromkeys(found + _least(miss, seen, count)))[:count]

    def thinned(self, designs: Ints, most: int, kept: Iterable[int] = ()) -> Ints:
        """`kept` if they are among them, the most simulated, and an even spread of the rest."""
        if len(designs) <= most:
            return designs
        hardest = designs[np.argpartition(-self.snapshot.used[designs], most // 4)[: most // 4]]
        chosen = np.union1d(hardest, designs[np.isin(designs, list(kept))])
        others = designs[~np.isin(designs, chosen)]
        spread = np.linspace(0, len(others) - 1, most - len(chosen)).astype(int)
        return np.union1d(chosen, others[spread])


def is_beyond(values: Floats, limits: Iterable[Threshold]) -> Bools:
    found = np.zeros(values.shape, bool)
    for limit in limits:
        found |= excess(values, limit) > 0
    return found


def _least(values: Floats, among: Bools, count: int) -> list[int]:
    designs = among.nonzero()[0]
    if len(designs) > count:
        designs = np.sort(designs[np.argpartition(values[designs], count)[:count]])
    return designs[np.argsort(values[designs], kind="stable")].tolist()
