import pytest

from simselect.jobs.preference import threshold_vectors
from simselect_schemas import InvalidInput, JobSettings


def vectors(preference):
    constraints = [
        {"output": "cost", "at_most": [2, 1, 3], "tolerance": 0.1},
        {"output": "yield", "at_least": [80, 90], "tolerance": 0.1},
    ]
    return threshold_vectors(JobSettings(constraints=constraints, preference=preference))


def test_the_three_orders_start_from_the_tightest():
    assert vectors("ranked") == [[1, 90], [1, 80], [2, 90], [2, 80], [3, 90], [3, 80]]
    assert vectors("equal") == [[1, 90], [2, 80], [3, 80]]
    steps = [(cost - 1) + (share == 80) for cost, share in vectors("total_violation")]
    assert steps == [0, 1, 1, 2, 2, 3]
    assert vectors("total_violation")[1] == [1, 80]
    assert vectors([[2, 90], [1, 80]]) == [[2, 90], [1, 80]]


@pytest.mark.parametrize(
    ("preference", "field"),
    [
        ([[1]], "preference[0]"),
        ([[1, 85]], "preference[0][1]"),
        ([[2, 80], [1, 80]], "preference[1]"),
    ],
)
def test_a_faulty_list_is_refused_at_its_field(preference, field):
    with pytest.raises(InvalidInput) as refusal:
        vectors(preference)
    assert refusal.value.errors[0].field == field
