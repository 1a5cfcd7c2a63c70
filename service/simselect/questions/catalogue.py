"""Every question. What a job asks follows from its fields."""

from simselect.jobs.formulas import kept_by_where
from simselect.jobs.roster import Roster
from simselect.jobs.scenarios import Arrangement, arranged
from simselect.questions.base import Question
from simselect.questions.best.question import Best
from simselect.questions.budget.question import BestWithinBudget
from simselect.questions.cheapest.question import Cheapest, CheapestWithinBudget
from simselect.questions.compare.question import Compare, CompareWithinBudget
from simselect.questions.feasible.question import FeasibleSet, FeasibleSetWithinBudget
from simselect.questions.per_scenario.question import PerScenario
from simselect.questions.top.question import Top, TopWithinBudget
from simselect.questions.trade_off.question import TradeOff, TradeOffWithinBudget
from simselect_schemas import Job, JobSettings

_FOR_ALL_SCENARIOS = (
    TradeOffWithinBudget(),
    TradeOff(),
    TopWithinBudget(),
    Top(),
    CheapestWithinBudget(),
    Cheapest(),
    BestWithinBudget(),
    Best(),
    FeasibleSetWithinBudget(),
    FeasibleSet(),
)
# A job asks the first that its fields fit.
QUESTIONS: tuple[Question, ...] = (
    CompareWithinBudget(),
    Compare(),
    *map(PerScenario, _FOR_ALL_SCENARIOS),
    *_FOR_ALL_SCENARIOS,
)


def question_of(settings: JobSettings) -> Question:
    return next(question for question in QUESTIONS if question.is_asked_by(settings))


def arrangement_of(job: Job) -> Arrangement:
    """The designs that `where` keeps, in the job's scenarios, as its question reads them."""
    designs = Roster.of(job)
    if job.where:
        designs = designs.only(kept_by_where(job, designs))
    return arranged(job.settings, designs, question_of(job).joins_scenarios)
