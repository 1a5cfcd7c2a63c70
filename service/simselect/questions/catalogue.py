"""Every question. What a job asks follows from its fields."""

from simselect.questions.base import Question
from simselect.questions.best.question import Best
from simselect.questions.budget.question import BestWithinBudget
from simselect.questions.feasible.question import FeasibleSet
from simselect_schemas import JobSettings

# A job asks the first that its fields fit.
QUESTIONS: tuple[Question, ...] = (
    BestWithinBudget(),
    Best(),
    FeasibleSet(),
)


def question_of(settings: JobSettings) -> Question:
    return next(question for question in QUESTIONS if question.is_asked_by(settings))
