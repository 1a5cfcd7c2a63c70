"""What `--read` makes of the files and the printed text of real programs."""

import pytest

from simselect_client.kit.models.faults import UnusableModel
from simselect_client.kit.programs.outputs import markup
from simselect_client.kit.programs.outputs.reading import read_outputs

FORMS = {
    "json": '{"wait": 1.5, "cost": 1200}',
    "json among chatter": 'step {1}\n{"wait": 9}\n{\n "wait": [1.5],\n "cost": "1200"\n}\nbye',
    "json records": '[\n{"wait": 9, "cost": 9},\n{"wait": 1.5, "cost": 1200}\n]',
    "pairs": "wait = 9\nINFO: wait = 1.5 min\ncost=1.2D+03\n",
    "pairs on one line": "three plain words\nwait=1.5,cost=1200; note=done",
    "pairs with a decimal comma": "cost = 1200\nwait = 1,5",
    "colons": "Summary (mean of 100 trips):\n cost: 1200.00\n wait: 1.50\n",
    "colons with units": "wait: 9\nINFO: wait: 1.5 min, cost: 1200 (runs: 3)\nDone in 3 s",
    "colons under a sentence": "All trips ended\n- wait:1.5\n- cost: $1,200.00\nIt took 3",
    "colons and equals": "wait = 1.5\nwait: 9\ncost: 1200",
    "xml attributes": '<stats>\n  <trips cost="1200" wait="1.50"/>\n</stats>\n',
    "xml texts": '<?xml version="1.0"?><!-- x=1 --><r><wait> 1.5 </wait><cost>1200</cost></r>',
    "xml steps": '<r><step wait="9" cost="9"/><step wait="1.5" cost="1200"/></r>',
    "xml names": '<r><out name="wait">1.5</out><out name="cost" unit="EUR">1200</out></r>',
    "xml with a doctype": '<!DOCTYPE r SYSTEM "r.dtd"><r wait="1.5" cost="1200"/>',
    "a log with tags": "<info>started</info>\nwait = 1.5\ncost = 1200",
    "percentiles in the header": "wait,cost,95%\n1.5,1200,7\n",
    "signs": "wait,cost\n150%,$1200\n",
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
    [
        "n\ty\n1\t1,250",
        "n;y\n1,5;1.250",
        "n=1\ny=1 250 EUR",
        "n: 1\ny: 1,250",
        '<a y="1,250"/>',
        "y,n,y\n1,2,3",
    ],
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
        ("wait: 9\nt wait cost\n1 9 9\n2 1.", "3 columns, but its last row has 2"),
        ('<r>\n<trips n="1" wait="1.5" cost="12', "not valid XML"),
        ('<!DOCTYPE r [<!ENTITY a "1">]><r wait="&a;"/>', "entities"),
        ('<!DOCTYPE r [<!ENTITY a SYSTEM "a.txt">]><r>&a;</r>', "entities"),
        ('<!DOCTYPE r SYSTEM "r.dtd"><r wait="1&a;5"/>', "entities"),
        pytest.param("<a>" * 51 + "</a>" * 51, "nested", id="deep"),
        pytest.param(
            "<r>" + "".join(f'<trip id="{n}" wait="1"/>' for n in range(1_001)) + "</r>",
            "more than 1,000",
            id="many",
        ),
        ('{"error": "no licence"}', "said: no licence"),
    ],
)
def test_what_cannot_be_read_says_why(text, words):
    with pytest.raises(UnusableModel, match=words):
        read_outputs(text.encode(), True)


@pytest.mark.parametrize(
    "text",
    [
        "Performance:\n Duration: 0.5\nTrips (avg of 98):\n Duration: 120\n wait: 2\n",
        '<r><Performance Duration="0.5"/><Trips Duration="120" wait="2"/></r>',
    ],
)
def test_a_name_that_stands_in_two_places_needs_its_path(text):
    assert read_outputs(text.encode(), True) == {
        "Duration": "say which, as Trips.Duration",
        "Performance.Duration": 0.5,
        "Trips.Duration": 120,
        "Trips.wait": 2,
        "wait": 2,
    }


def test_elements_with_ids_are_different_things():
    outputs = read_outputs(b'<r><edge id="a" wait="1"/><edge id="b" wait="2"/></r>', True)
    assert (outputs["edge.a.wait"], outputs["edge.b.wait"]) == (1, 2)
    assert isinstance(outputs["wait"], str)


@pytest.mark.parametrize(
    "text",
    [
        '<r><step n="1" wait="9"/><step n="2"/></r>',
        "n: 2\nwait: 9\nwait: failed",
        "Average wait\n wait: 6\n n: 100",
    ],
)
def test_no_stale_or_stray_number_is_taken(text):
    assert not isinstance(read_outputs(text.encode(), True).get("wait"), float)


def test_xml_is_read_in_the_encoding_that_it_declares():
    text = '<?xml version="1.0" encoding="windows-1251"?><r время="2"/>'
    assert read_outputs(text.encode("cp1251"), True) == {"время": 2}


def test_xml_has_a_largest_size(monkeypatch):
    monkeypatch.setattr(markup, "_LARGEST", 10)
    with pytest.raises(UnusableModel, match="larger than"):
        read_outputs(b'<r wait="1.5"/>', True)


def test_a_sign_apart_from_its_number_is_a_unit():
    assert read_outputs(b"a = 7%\nb = 7 %", False) == {"a": 0.07, "b": 7}
