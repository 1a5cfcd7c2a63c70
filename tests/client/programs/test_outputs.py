"""What `--read` makes of the files and the printed text of real programs."""

import pytest

from simselect_client.kit.models.faults import UnusableModel
from simselect_client.kit.programs.outputs import read_outputs

FORMS = {
    "json": '{"wait": 1.5, "cost": 1200}',
    "json among chatter": 'step {1}\n{"wait": 9}\n{\n "wait": [1.5],\n "cost": "1200"\n}\nbye',
    "json records": '[\n{"wait": 9, "cost": 9},\n{"wait": 1.5, "cost": 1200}\n]',
    "pairs": "wait = 9\nINFO: wait = 1.5 min\ncost=1.2D+03\n",
    "pairs on one line": "three plain words\nwait=1.5,cost=1200; note=done",
    "pairs with a decimal comma": "cost = 1200\nwait = 1,5",
    "csv": "t,wait,cost\n1,9,9\n2,NA,NA\nNA,NA,NA\n3,1.5,1200\n\n,,\n",
    "csv with a title": 'Results,,\nRun 4,,\n,"wait","cost"\nlast,1.5,"1,200.0"\n# end',
    "the second table": "cost,wait\n9,9\n\nwait,cost\n1.5,1200\n",
    "semicolons": "wait;cost\r\n1,500;1200\r\n",
    "grouped digits": "wait\tcost\n1,5\t1.200,00\n",
    "numpy": "# wait cost\n9 9\n# warmed up\n1.500e+00 1.200e+03\n",
    "a row of units": "wait\tcost\n(min)\t$\n1.5\t1200\n",
    "aligned": "  wait    cost\n  ----    ----\n   1.5    1200\n",
    "markdown": "| wait | cost |\n|---|---|\n| 1.5 | 1200 |\n",
}


@pytest.mark.parametrize("is_file", [True, False], ids=["file", "printed"])
@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_outputs(text, is_file):
    outputs = read_outputs(text.encode(), is_file)
    assert (outputs["wait"], outputs["cost"]) == (1.5, 1200)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    assert read_outputs("durée\r\n2,5\r\n".encode(encoding), True) == {"durée": 2.5}


def test_nested_names_and_truth_values():
    assert read_outputs(b'{"queue": {"wait": 2}}', True) == {"queue.wait": 2}
    assert read_outputs(b"late,n\nTRUE,3", True) == {"late": 1, "n": 3}


@pytest.mark.parametrize(
    "text",
    ["n\ty\n1\t1,250", "n;y\n1,5;1.250", "n=1\ny=1 250 EUR", "n,y\n1,12%", "y,n,y\n1,2,3"],
)
def test_a_value_with_two_readings_is_no_number(text):
    assert isinstance(read_outputs(text.encode(), True)["y"], str)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\n", "empty"),
        ("wait,cost\n", "no table with a header and numbers"),
        ("1.5,1200\n", "no table with a header"),
        ("wait,cost\n9,9\nERROR: diverged", "no table"),
        ("wait,cost\n1,5,1200", "2 columns, but its last row has 3"),
        ("t,wait,cost\n1,9,9\n2,1.", "3 columns, but its last row has 2"),
        ('{"wait": 9}\n{"wait": 1.', "not valid JSON"),
        ('{"error": "no licence"}', "said: no licence"),
    ],
)
def test_what_cannot_be_read_says_why(text, words):
    with pytest.raises(UnusableModel, match=words):
        read_outputs(text.encode(), True)
