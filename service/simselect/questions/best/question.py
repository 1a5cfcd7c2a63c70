"""The best design that meets the limits, to within the job's zones."""

from simselect.answers.guarantee import Claimed
from simselect.answers.watch import Seen
from simselect.jobs.definition import Definition
from simselect.procedures.core.problem import OBJECTIVE
from simselect.questions.best import wording as words
from simselect.questions.best.rows import BEST_OF_ROWS
from simselect.questions.selecting import Selecting, none_feasible, selected
from simselect_schemas import Budget, JobSettings, Result

_LARGE_GRID = 1_000


class Best(Selecting):
    on_rows = BEST_OF_ROWS

    def is_asked_by(self, settings: JobSettings) -> bool:
        return settings.objective is not None

    def claim(self, definition: Definition, vector: int | None = None) -> Claimed:
        """`vector` names the thresholds that could be met, once that is known."""
        settings, has_lists = definition.settings, definition.has_lists
        met = None if has_lists and vector is None else definition.canonical.thresholds(vector or 0)
        claim, odds = definition.entry.claim, definition.resolved.options.odds_ratio
        return Claimed(
            words.claim_text(settings, claim, met, has_lists, odds),
            words.claim_in_short(settings, claim, has_lists, odds),
        )

    def warnings(self, definition: Definition, budget: Budget, gap: float | None) -> list[str]:
        problem, designs = definition.problem, definition.designs
        has_noisy_limit = not problem.deterministic[1:].all()
        could_cut = (
            problem.deterministic[OBJECTIVE] and has_noisy_limit and not definition.has_lists
        )
        is_large = len(designs) >= _LARGE_GRID and len(designs.param_names) > 1
        return [words.COULD_DECLARE] if could_cut and is_large else []

    def result(self, seen: Seen) -> Result:
        selection = seen.selection
        if not selection.board.contenders:
            return none_feasible(seen)
        return selected(seen, self.claim(selection.definition, selection.board.vector), [])
