"""Tables in the form that NetLogo's BehaviorSpace saves, with numbers of our own."""

import pytest

from simselect_schemas import InvalidInput
from tests.support.results import read

PREAMBLE = """"BehaviorSpace results (NetLogo 6.4.0)","Table version 2.0"
"C:/models/Ferry.nlogo"
"berths"
"03/01/2024 09:15:02:117 +0100"
"min-pxcor","max-pxcor","min-pycor","max-pycor"
"-16","16","-16","16"
"""
HEADER = [
    "[run number]",
    "berths",
    "rule",
    "tides?",
    "[step]",
    "count boats",
    "mean [wait] of cars",
]
JOB = {"objective": {"output": "mean [wait] of cars", "goal": "min", "indifference": 1}}


def saved(steps, header=HEADER, offset=0):
    """Runs 1 to 3 have two berths, and the later ones three."""
    rows = [
        [run, 2 + (run > 3), '""first come""', "true", step, step % 3, f"{offset + run}.{step}E-4"]
        for run, step in steps
    ]
    return PREAMBLE + "".join(",".join(f'"{c}"' for c in row) + "\n" for row in [header, *rows])


def in_parallel(last=6):
    return [(run + k, step) for run in range(1, last, 2) for step in range(3) for k in (1, 0)]


def test_each_run_counts_once_with_its_last_step_in_the_order_of_its_number():
    for steps in (in_parallel(), [(run, 2) for run in (2, 1, 3, 6, 4, 5)]):
        results = read(saved(steps), job=JOB)
        assert results.values[:, 0].tolist() == [float(f"{run}.2E-4") for run in range(1, 7)]
        assert results.systems.tolist() == [0, 0, 0, 1, 1, 1]
        assert results.job.systems[1].name == "berths=3"
        assert results.job.systems[1].params == {"berths": 3, "rule": "first come", "tides?": True}
        assert (results.reading.per_run == "last") == (len(steps) > 6)


def test_the_last_step_may_be_the_output():
    job = {"objective": {"output": "[step]", "goal": "min"}, "grid": {"berths": [2, 3]}}
    steps = [(run, step) for run in range(1, 7) for step in range(10 - run)]
    assert read(saved(steps), job=job).values[:, 0].tolist() == [8, 7, 6, 5, 4, 3]


def test_a_second_experiment_numbers_its_runs_anew():
    first, second = saved(in_parallel()), saved(in_parallel(), offset=10)
    assert (
        len(read(first + second, job=JOB).values) == len(read(first, second, job=JOB).values) == 12
    )
    with pytest.raises(InvalidInput, match=r"line 30: .* also on line 12"):
        read(first + second.split("\n", 7)[7], job=JOB)
    assert read(first + ",3,first come,true,,,5\n", job=JOB).systems.tolist()[-2:] == [1, 1]


def test_random_seed_is_the_seed():
    header = ["random-seed" if title == "berths" else title for title in HEADER]
    assert read(saved([(3, 9), (4, 9)], header), job=JOB).seeds.tolist() == [2, 3]


def test_an_input_that_the_job_lacks_is_not_passed_over():
    with pytest.raises(InvalidInput, match="'berths' looks like a param"):
        read(saved(in_parallel()), job={**JOB, "grid": {"rule": ["first come"]}})


def test_runs_that_were_cut_short_or_are_missing_are_pointed_out():
    with pytest.raises(InvalidInput, match=r"line 22: run 6 stops at step 1.*aborted"):
        read(saved(in_parallel()[:-2]), job=JOB)
    assert "the first being run 3" in read(saved([(n, 9) for n in (1, 2, 4, 5)]), job=JOB).notes[0]


def test_a_failed_reporter_and_the_spreadsheet_form_are_named():
    with pytest.raises(InvalidInput, match="line 24: '<RuntimePrimitiveException>' under"):
        read(saved(in_parallel()).replace("6.2E-4", "<RuntimePrimitiveException>"), job=JOB)
    wide = '"[run number]","1","2"\n"berths","2","3"\n"[steps]","9","9"\n\n'
    wide += '"[initial & final values]","mean [wait] of cars","mean [wait] of cars"\n,"1","2"\n'
    with pytest.raises(InvalidInput, match="line 7: this is BehaviorSpace's spreadsheet output"):
        read(PREAMBLE + wide, job=JOB)
