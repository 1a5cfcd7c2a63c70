"""What stops a job reaches its caller as a field, and no name or wording can change that."""

import numpy as np
import pytest

import simselect
from simselect.cli.terminal import larger_budget
from simselect.sources.work import Failure, Order
from simselect_schemas.wording import model_checks as words

ORDER = Order("A", {}, 10, 2, np.array([7, 8]), False)
JOB = {
    "systems": [{"x": 0}, {"x": 1}],
    "objective": {"output": "y", "goal": "max", "indifference": 0.01},
    "seed": 1,
}


def tied(params, seed):
    return {"y": np.random.default_rng([seed, params["x"]]).normal()}


@pytest.mark.parametrize(
    ("given", "detail", "kind"),
    [
        ("file", "Datei fehlt", "file"),
        ("other", "FileNotFoundError: in.txt", "other"),
        (None, "FileNotFoundError: in.txt", "file"),
        (["unheard of"], "'y' is nan, not a finite number", "not_a_number"),
        (None, "the model returned no output 'x'", "missing_output"),
        (None, "no demand", "other"),
    ],
)
def test_words_are_read_only_where_no_kind_is_given(given, detail, kind):
    failure = Failure.of_model(ORDER, 1, given, detail)
    assert (failure.kind, failure.design, failure.index, failure.seed) == (kind, "A", 11, 8)


def test_a_designs_name_does_not_choose_the_advice():
    systems = [{"name": "missing or None", "params": {"x": 0}}, {"x": 1}]
    with pytest.raises(simselect.JobFailed) as failure:
        simselect.select(JOB | {"systems": systems}, lambda params, seed: {"y": 1 / params["x"]})
    assert isinstance(failure.value.__cause__, ZeroDivisionError)
    assert words.LEAVE_OUT in failure.value.status.reason
    assert words.RETURN_A_NUMBER not in failure.value.status.reason


def test_a_spent_budget_is_named_until_a_command_overrules_it(client, simulator):
    job = JOB | {"simulator": simulator(model=tied).name, "budget": {"observations": 101}}
    paused = client.wait(client.submit(job).id, 60)
    assert (paused.state, paused.stopped_by) == ("paused", "budget")
    as_released = paused.model_copy(update={"stopped_by": None})
    assert larger_budget(as_released) == larger_budget(paused) != ""
    assert client.cancel(paused.id).stopped_by is None
