"""Tables as people save them give the same systems, or a message with the cause and the line."""

import contextlib
import csv
import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simselect.files import systems_from_bytes
from simselect.files.spreadsheet import safe_cell
from simselect_schemas import InvalidInput, limits

CLEAN = "name,servers,rate\nZürich,3,1.5\nCafé,1200,-0.25\n"
SYSTEMS = [
    {"name": "Zürich", "params": {"servers": 3, "rate": 1.5}},
    {"name": "Café", "params": {"servers": 1200, "rate": -0.25}},
]


def read(text, **options):
    data = text.encode() if isinstance(text, str) else text
    return systems_from_bytes(data, "designs.csv", **options)


def column(*cells, **options):
    rows = "".join(f"s{at}\t{cell}\n" for at, cell in enumerate(cells))
    return [system["params"]["x"] for system in read(f"name\tx\n{rows}", **options)]


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *(CLEAN.encode(name) for name in ("utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\nname;servers;rate\nZürich;3;1,5\nCafé;1.200;-0,25",
        'name,servers,rate\nZürich,3,"1,5"\nCafé,1 200,"−0,25"',
        'name,servers,rate\nZürich,3.0,150%\nCafé,"$1,200",-2.5e-1',
        ' NAME , servers,rate\xa0\n "Zürich" , +3 ,1.5\nCafé, 1200, -.25 \n',
        "\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
        CLEAN.replace("\n", ",,\n"),
        "Designs, March\nSecond draft,,\n" + CLEAN,
        "Designs, March\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Project:,Depot,March\n" + CLEAN,
        "# made by a, b, c and d\n" + CLEAN + "# the end\n",
        ",name,servers,rate\n0,Zürich,3,1.5\n1,Café,1200,-0.25\n",
        CLEAN.replace("Café", "\ufeffname,servers,rate\nCafé"),
    ],
)
def test_every_way_of_saving_gives_the_same_systems(saved):
    assert repr(read(saved)) == repr(SYSTEMS)  # by repr, so that 3.0 is not 3


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Łódź", "cp1250"), ("Crème brûlée", "cp1252"), ("Şişli ağı", "cp1254")),
        *(("Москва центральный склад", "cp1251"), ("東京の倉庫について", "cp932")),
        *(("Zürich Süd", "cp850"), ("Zürich Süd", "mac_roman")),
    ],
)
def test_a_code_page_is_guessed_aloud_or_can_be_named(name, encoding):
    data, notes = f"name,x\n{name},1\n".encode(encoding), []
    assert read(data, encoding=encoding)[0]["name"] == name
    guess = read(data, note=notes.append)[0]["name"]
    assert "line 2" in notes[0]
    assert guess == name or encoding in ("cp1254", "mac_roman")  # good Icelandic and Polish too
    with contextlib.suppress(InvalidInput):
        assert read(data)[0]["name"] == name


def test_a_doubtful_code_page_is_refused_when_nobody_listens():
    with pytest.raises(InvalidInput, match=r"line 3.*'Plzeò' in cp1252, 'Plzeň' in cp1250"):
        read("name,x\na,1\nPlzeň,2\n".encode("cp1250"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;x\na;1,250\n", r"line 2: '1,250' could be 1250 or 1.25.*`decimal`"),
        ("name;x\na;1.250\n", r"line 2: '1.250' could be 1.25 or 1250"),
        ("name;x\na;1.5\nb;2,5\n", r"line 3: '2,5' and '1.5' \(line 2\)"),
        ("name,x\na,1,5\n", r"line 2: '5' is in column 3, which has no name"),
        ("name,x,y\na,1,2\nb,3\n", r"line 3: the row has 2 of the header's 3 cells"),
        ("name,x\na,1\nb,2O\n", r"line 3: '2O' in the column 'x' is not a number"),
        ("name,x\na,1\nb,n/a\n", r"line 3: 'n/a'"),
        ("name,x\na,#DIV/0!\n", r"line 2: '#DIV/0!' is a spreadsheet's error"),
        ("name,x\na,1e999\n", r"line 2: '1e999' is too large"),
        ("name,x\na,1\n\na,2\n", r"line 4: the design 'a' is also on line 2"),
        ("name,x,Name\na,1,b\n", r"line 1: two columns are called 'name'"),
        ("name,x\na,1\n,2\n", r"line 3: the design has no name"),
        ("name,x\na,1\nb,2\nTotal,3\n", r"line 4: 'Total' looks like a total"),
        ("name,x\na,1\n\nDraft,\n", r"line 4: 'Draft' looks like a total or a remark"),
        ('name,x\n"a,1\nb,2\n', r"line 2: a cell opens with a quote"),
        ("a,1\nb,2\n", r"line 1: '1' stands where a column's name should be"),
        ("1,2\n3,4\n", r"line 1: .* stands where a column's name should be"),
        ("policy,\nfifo,fast\nlifo,slow\n", r"line 1: this could be a title"),
        ("name x y\na 1 2\nb 3 4\n", r"line 1: spaces seem to separate"),
        ("name\tcost\na\t1.250\nb\t2.500\nc\t900\n", r"line 2: '1.250' could be .*`decimal`"),
        ("name,cost\na,900\nb,1.250\n", r"line 3: '1.250' could be .*`decimal`"),
        ("1.0e+00 2.0e+00\n3.0e+00 4.0e+00\n", r"line 1: '1.0e\+00' .* a header is missing"),
        ("# x y\n1 2\n3 4\n", r"line 2: '1' .* a header is missing"),
        ("name,x\n", r"line 1: no designs follow"),
        ("", "is empty"),
        ("<!doctype html><table>", "is not a table"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old xls file"),
        (b"\x89PNG\r\n\x1a\n\x00", "Is this a text file"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_line(text, message):
    with pytest.raises(InvalidInput, match=rf"^designs\.csv.*{message}"):
        read(text)


TWO = "name,servers,rate\na,3,1.5\nb,5,2.5\n"
FOUR = "name,servers,rate\nsmall,2,10\nmedium,3,14\nlarge,8,22\nhuge,9,31\n"


@pytest.mark.parametrize(
    ("text", "line", "label", "likeness"),
    [
        (TWO + "Average,4,2\n", 4, "Average", "the mean"),
        (TWO + "合計,8,4\n", 4, "合計", "the sum"),
        (TWO + "Razem,8,\n", 4, "Razem", "the sum"),
        (TWO + "c,3,1\nMoyenne,3.67,1.67\n", 5, "Moyenne", "the mean"),
        ("name;x;y\na;1,5;1\nb;2;7\nØ;1,75;4\n".replace("Ø", "Schnitt"), 4, "Schnitt", "the mean"),
        (TWO + "North,8,4\n\nc,1,1\nd,7,3\n", 4, "North", "the sum"),
        (FOUR + "Overall,22,19.25\n", 6, "Overall", "the sum or mean"),
        ("name,x,y\nAll,13,46\na,2,10\nb,3,14\nc,8,22\n", 2, "All", "the sum of the rows below"),
        ("name,x,y\na,100,900\nb,250,410\nc,700,300\nPrůměr,350,537\n", 5, "Průměr", "the mean"),
        (FOUR + "Average,6,19\n", 6, "Average", "a statistic"),
        (FOUR + "Max,9,31\n", 6, "Max", "a statistic"),
        (FOUR + "StDev,3.51,9.29\n", 6, "StDev", "a statistic"),
        (FOUR + "count,4,4\n", 6, "count", "a statistic"),
        (
            TWO + "Subtotal,8,4\n" + "".join(f"c{n},{n},1\n" for n in range(6)),
            4,
            "Subtotal",
            "stat",
        ),
        ("x,y\n2,10\n3,14\n8,22\n9,31\n5.5,19.25\n", 6, "5.5", "the mean"),
        ("x,y\n1,10\n2,15\n4,30\n7,55\n", 5, "7", "the sum"),
        ("name,servers,rate\nlabel,count,per hour\na,3,1.5\nb,4,2\n", 2, "label", "a row of units"),
        ("servers,rate\n-,1/h\n3,1.5\n4,2\n", 2, "-", "a row of units"),
        ("name,mode\nunit,(none)\na,fifo\nb,lifo\n", 2, "unit", "a row of units"),
        ("Project:,Depot\nservers,rate\n3,1.5\n4,2\n", 2, "servers", "the real header"),
        ("Project:,Depot\nname,mode\na,fifo\n", 2, "name", "the real header"),
        (TWO + "item,price,vat\ndesk,90,0.2\n", 4, "item", "a heading"),
        (TWO + "\nitem,price,\ndesk,90,\n", 5, "item", "another table"),
        (TWO + "\nbudget,100,\nyear,2024,\n", 5, "budget", "another table"),
        ("name,mode\na,fifo\nb,lifo\n\nname,owner\nc,ops\n", 5, "name", "another table"),
    ],
)
def test_a_row_that_does_not_fit_is_named_and_can_be_kept(text, line, label, likeness):
    with pytest.raises(
        InvalidInput, match=rf"line {line}: '{label}' looks like .*{likeness}.*keep"
    ):
        read(text)
    if label != "-":  # which is then no number
        assert len(read(text, keep=[label])) == len(text.split()) - 1 - text.count("per hour")


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\nsmall,1,10\nmedium,2,20\nlarge,3,30\n",
        "name,x,y\nplan 1,3,1.5\nplan 2,5,2.5\nplan 3,4,2\n",
        "x,y\n1,10\n1,30\n5,10\n5,30\n3,20\n",
        "minutes\n10\n20\n30\n60\n",
        "name,x,y\nfew,1,1\nall,unlimited,2\nsome,4,9\n",
        "name,crane,shift\nnone,0,0\ncrane,1,0\nshift,0,1\nboth,1,1\n",
        "name,x,y\nbase,5,50\nlow,4,40\nhigh,6,60\nlowest,3,30\nhighest,7,70\n",
        "name,x,y\nnow,4,40\nplanned,6,55\nMin,1,10\nMax,9,80\n",
    ],
)
def test_ordinary_plans_are_not_taken_for_totals(text):
    assert len(read(text)) == text.count("\n") - 1


def test_few_plans_of_random_levels_are_stopped():
    chance, stopped = random.Random(0), 0
    names = ["base", "lean", "fast", "wide", "night", "spare", "dual", "rush"]
    for _ in range(1_000):
        tops = [chance.choice([5, 20, 1_000]) for _ in range(chance.randint(2, 4))]
        rows = [
            ",".join([name, *(str(chance.randint(1, top)) for top in tops)])
            for name in names[: chance.randint(3, 8)]
        ]
        try:
            read("\n".join([",".join(["name", *"wxyz"[: len(tops)]]), *rows]))
        except InvalidInput:
            stopped += 1
    assert stopped <= 2 + 3 * 2**0.5  # 2 in 1,000, and three standard errors


def test_two_spellings_of_a_level_are_pointed_out():
    notes = []
    assert column("fifo", "lifo", "FIFO", note=notes.append) == ["fifo", "lifo", "FIFO"]
    assert "'FIFO' on line 4, but 'fifo' above" in notes[0]


def test_designs_below_an_empty_row_count_with_a_note():
    notes = []
    assert len(read(TWO + "\nc,9,1\n", note=notes.append)) == 3
    assert "empty row above line 5" in notes[0]


def test_a_named_decimal_mark_settles_the_doubt_and_is_held_to():
    assert column("1,250", decimal="comma") == [1.25]
    assert column("1,250", decimal=".") == [1250]
    with pytest.raises(InvalidInput, match="not a number with a decimal comma"):
        column("1.5", decimal="comma")


@pytest.mark.parametrize("options", [{"encoding": "zlib"}, {"decimal": "x"}, {"sheet": "One"}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InvalidInput, match=next(iter(options))):
        read(CLEAN, **options)


def test_cells_become_the_values_that_people_mean():
    assert column("007", "12") == ["007", "12"]
    assert column("10", "unlimited", "'747-8") == [10, "unlimited", "747-8"]
    assert column("TRUE", "false", "no") == [True, False, "no"]
    assert column("WAHR", "FALSCH") == [True, False]
    assert column("[1, 2]", "[draft]", "2024-03-01") == [[1, 2], "[draft]", "2024-03-01"]
    assert column("9007199254740993", "7%", "1,00,000.5") == [9007199254740993, 0.07, 100000.5]


def test_systems_without_names_are_named_as_in_a_grid():
    assert read("Plans\n\ns,S\n20,40\n") == [{"name": "s=20, S=40", "params": {"s": 20, "S": 40}}]
    assert [system["params"] for system in read("x\n1,5\n2,5\n")] == [{"x": 1.5}, {"x": 2.5}]


def test_a_simulator_column_and_an_empty_cell():
    notes = []
    assert read("Name,SIMULATOR,x\n1.10,fast,\nno,,2\n", note=notes.append) == [
        {"name": "1.10", "simulator": "fast", "params": {}},
        {"name": "no", "params": {"x": 2}},
    ]
    assert "line 2 under 'x'" in notes[0]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@SUM(A1)"])
def test_a_formula_is_guarded_and_read_back_as_text(text):
    assert safe_cell(text) == f"'{text}"
    assert read(f"name\n{safe_cell(text)}\n")[0]["name"] == text


def test_designs_are_read_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SYSTEMS", 2_000)
    text = "x,y\n" + "".join(f"{n},1\n" for n in range(2_000))
    assert read(text)[-1]["params"]["x"] == 1_999
    for more in (1, 100):
        with pytest.raises(InvalidInput, match="more than 2,000 designs"):
            read(text + "1,2\n" * more)
    with pytest.raises(InvalidInput, match="cells"):
        read("x,y" + "," * 9_000_000)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_numbers_are_read_exactly_or_refused_as_ambiguous(numbers, delimiter, mark, encoding):
    file = io.StringIO()
    rows = [[f"s{at}", repr(number).replace(".", mark)] for at, number in enumerate(numbers)]
    csv.writer(file, delimiter=delimiter).writerows([["name", "x"], *rows])
    try:
        systems = read(file.getvalue().encode(encoding))
    except InvalidInput as error:
        assert "could be" in str(error)
        systems = read(file.getvalue().encode(encoding), decimal=mark)
    assert [system["params"]["x"] for system in systems] == numbers


PIECES = [
    *(bytes([b]) for b in b"\n\n\n,,;\t\"'.-%e 01a#[]\xe9\x00"),
    b"name",
    b"\xff\xfe",
    b"sep=",
]


@settings(derandomize=True, deadline=None, max_examples=250)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map(b"".join))
def test_any_bytes_give_named_systems_or_invalid_input(data):
    with contextlib.suppress(InvalidInput):
        assert all(system["name"] for system in read(data, note=print))
