"""Programs that run once, as real processes."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from simselect_client.kit.models.faults import ModelNotLoaded, UnusableModel
from simselect_client.kit.programs.guards import guards_for
from simselect_client.kit.programs.placeholders import fill
from simselect_client.kit.programs.program import Program
from simselect_client.kit.programs.runs import ProgramRuns

PYTHON = [sys.executable, "-IS"]
# It tells its test what it was given, and then does what its last argument says.
SCRIPT = """
import os, sys
names = [os.path.join(d, f)[2:].replace(os.sep, "/") for d, _, fs in os.walk(".") for f in fs]
seen = sys.argv[2:-1], {name: open(name, "rb").read() for name in names}
with open(sys.argv[1], "a") as trail:
    print(ascii(seen), file=trail)
exec(sys.argv[-1])
"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("home/scenario/roads", "scratch"):
        (tmp_path / name).mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "home")
    Path("sim.py").write_text(SCRIPT)
    Path("scenario/net.cfg").write_bytes(b"demand={demand}")
    Path("scenario/roads/a.txt").write_bytes(b"a")


def program(*arguments, then="print('y=1')", copy=(), template=(), read=None, **flags):
    words = [*PYTHON, "{home}/sim.py", "{home}/trail", *arguments, then]
    return Program.parse(words, copy, template, read, **flags)


def model(*arguments, **options):
    return ProgramRuns(program(*arguments, **options), Path("../scratch").resolve())


def seen():
    """For each run, its arguments and its folder's files."""
    return list(map(eval, Path("trail").read_text().splitlines()))


def test_a_value_stays_one_argument_and_is_not_filled_again():
    values = ['a b"; touch x & $(touch x) %PATH% \\', "{seed}", "", "Zürich ≥", True, 0.1, [1, 2]]
    params = {f"p {index}": value for index, value in enumerate(values)}
    run = model("-s{seed}", "{{seed}}", *(f"{{{name}}}" for name in params))
    assert run(params, 7) == {"y": 1}
    assert seen() == [(["-s7", "{seed}", *values[:4], "true", "0.1", "[1, 2]"], {})]


def test_each_run_has_a_new_folder_with_the_files_as_they_were_at_the_start():
    Path("in.json").write_bytes(b'{"r\xe9gion":{"seed":{seed}},\r\n"own":"{{x}}"}')
    Path("scenario/out.csv").write_text("y\n999\n")
    run = model(
        then="open('out.csv', 'a').write('y\\n2'); open('roads/a.txt', 'a').write('spoilt')",
        copy="scenario/",
        template=["in.json", "scenario/net.cfg"],
        read="out.csv",
    )
    shutil.rmtree("scenario")
    assert [run({"demand": demand}, 5) for demand in (1.5, "high")] == [{"y": 2}] * 2
    rest = {"roads/a.txt": b"a", "in.json": b'{"r\xe9gion":{"seed":5},\r\n"own":"{x}"}'}
    assert [files for _, files in seen()] == [
        {"net.cfg": b"demand=1.5", **rest},
        {"net.cfg": b"demand=high", **rest},
    ]
    assert not list(Path("..").rglob("out.csv"))


def test_a_folder_without_its_slash_is_copied_itself_and_the_failure_says_so():
    with pytest.raises(UnusableModel, match=r"copied to scenario/net\.cfg.*--copy scenario/"):
        model("net.cfg", then="sys.exit(1)", copy="scenario")({}, 1)
    assert set(seen()[0][1]) == {"scenario/net.cfg", "scenario/roads/a.txt"}


def test_a_failed_run_keeps_its_folder_and_shows_the_command_and_its_last_words():
    then = "open('half.txt', 'w'); sys.exit('noise\\n' * 999 + 'no licence')"
    with pytest.raises(UnusableModel) as failure:
        model("--seed={seed}", then=then)({}, 12)
    message = str(failure.value)
    assert re.search(r"exit code 1.*--seed=12.*error output ends: noise.*no licence$", message)
    kept = Path(re.search(r"kept \((.*?)\)\. ", message)[1])
    assert sorted(os.listdir(kept)) == ["half.txt", "stderr.txt", "stdout.txt"]
    assert len(seen()) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"then": "open('o.csv', 'w')", "read": "{seed}.csv"}, r"no 4.csv \(it wrote: o.csv\)"),
        ({"then": "open('o.csv', 'w')"}, "standard output: it is empty. Give --read"),
        ({"then": "sim.py"}, "sim.py is not in the run's folder: use --copy"),
        ({"then": "{nurse}"}, "the command has {nurse}, but the design's params are: nurses"),
    ],
)
def test_common_mistakes_are_named(options, words):
    with pytest.raises(UnusableModel, match=words):
        model(**options)({"nurses": 1}, 4)


def test_an_exit_code_is_accepted_only_if_it_is_named_and_the_outputs_are_there():
    whole = "print('wait = 6.5'); sys.exit(1)"
    with pytest.raises(UnusableModel, match="--accept-exit-code 1"):
        model(then=whole, accept_exit_code=2)({}, 1)
    assert model(then=whole, accept_exit_code=[1, 2])({}, 1) == {"wait": 6.5}
    assert model(accept_exit_code=1)({}, 1) == {"y": 1}
    with pytest.raises(UnusableModel, match="it is empty"):
        model(then="sys.exit(1)", accept_exit_code=1)({}, 1)
    with pytest.raises(UnusableModel) as failure:
        model(then="sys.exit(1)")({}, 1)
    assert "--accept-exit-code" not in str(failure.value)


def test_only_the_settings_that_change_outputs_change_the_version():
    plain = program()
    assert program(accept_exit_code=0, trust_params=True).version == plain.version
    accepting = [program(accept_exit_code=codes) for codes in (1, [1, 2], [2, 1])]
    assert plain.version != accepting[0].version != accepting[1].version == accepting[2].version
    assert plain.former_versions
    assert not accepting[0].former_versions


def test_a_crash_is_tried_again():
    crash = "os._exit(-0x3FFFFFFB) if os.name == 'nt' else os.kill(os.getpid(), 9)"
    passing = f"print('y=1') if open(sys.argv[1]).read().count('\\n') > 1 else ({crash})"
    assert model(then=passing)({}, 1) == {"y": 1}
    with pytest.raises(UnusableModel, match="ended 3 times"):
        model(then=crash)({}, 1)
    assert len(seen()) == 5


def test_a_param_or_seed_that_the_program_never_gets_is_mentioned_once(capsys):
    run = model("{used}")
    for seed in (1, 2):
        run({"used": 1, "spare": 2}, seed)
    assert re.findall(r"has {(\w+)}", capsys.readouterr().err) == ["seed", "spare"]


def test_the_version_covers_the_command_the_executable_and_every_file(tmp_path, monkeypatch):
    Path("engine.exe").write_text("one")
    Path("engine.exe").chmod(0o700)
    Path("in.txt").write_text("{seed}")
    Path("map.dat").write_text("one")

    def version(last="{seed}", copy="scenario/", template="in.txt", read=None):
        words = ["./engine.exe", "{home}/sim.py", "--map={home}/map.dat", last]
        return Program.parse(words, copy, template, read).version

    versions = [version(), version("-q"), version(copy="scenario"), version(read="out.csv")]
    versions.append(version(copy=["scenario/", "in.txt"], template=()))
    for name in ("engine.exe", "sim.py", "map.dat", "scenario/roads/a.txt", "in.txt"):
        Path(name).write_text("edited")
        versions.append(version())
    assert len(set(versions)) == len(versions)
    monkeypatch.chdir(shutil.copytree(".", tmp_path / "elsewhere", copy_function=shutil.copy))
    assert version() == versions[-1]


def test_an_edited_script_is_not_run_under_the_old_version():
    pinned, run = program(), model()
    Path("sim.py").write_text("print('y=2')")
    with pytest.raises(UnusableModel, match=r"sim\.py has changed"):
        run({}, 1)
    with pytest.raises(ModelNotLoaded, match=r"sim\.py differs"):
        ProgramRuns(pinned, Path("../scratch"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"read": "{name}.csv"}, "a param cannot choose the file"),
        ({"read": "../out.csv"}, "own folder"),
        ({"read": "/tmp/out.csv"}, "own folder"),
        ({"read": "C:out.csv"}, "own folder"),
        ({"read": "sim.py", "template": "sim.py"}, "both"),
        ({"copy": "absent"}, "cannot read .*absent"),
        ({"copy": ["scenario/", "scenario/net.cfg"]}, "both be copied to net.cfg"),
        ({"template": "scenario"}, "is a folder"),
        ({"accept_exit_code": -9}, "crash cannot be accepted"),
        ({"accept_exit_code": ["1"]}, "such as 1"),
        ({"then": ">"}, "no shell is used"),
    ],
)
def test_bad_settings_are_refused_before_any_run(options, words):
    with pytest.raises(ModelNotLoaded, match=words):
        program(**options)


def test_a_param_chooses_no_program_and_adds_no_line_to_a_template():
    with pytest.raises(ModelNotLoaded, match="cannot choose the program"):
        Program.parse("{engine} -q", (), (), None)
    with pytest.raises(UnusableModel, match="line break"):
        model(template="scenario/net.cfg")({"demand": "1\nshell touch x"}, 1)
    with pytest.raises(UnusableModel, match="rename the param 'home'"):
        model()({"home": ".."}, 1)
    assert not Path("trail").exists()


@pytest.mark.parametrize(
    ("command", "is_a_shell"),
    [
        (r"C:\models\RUN.BAT {x}", True),
        ("run.cmd -n {x}", True),
        ("cmd.exe /c sim {x}", True),
        ("powershell -File run.ps1 {x}", True),
        ("/usr/bin/env bash -lc sim_{x}", True),
        ("bash -c -o pipefail sim_{x}", True),
        ("su me -c sim_{x}", True),
        ("ssh node sim {x}", True),
        ("python sim.py -c {x}", False),
        ("bash run.sh {x}", False),
        ("sh -c script name {x}", False),
        ("sumo -c {x}", False),
    ],
)
def test_only_plain_values_reach_a_shell_that_the_command_starts(command, is_a_shell):
    words = command.split()
    guard = guards_for(words, words[0])[-1]
    assert fill("{x}", {}, {"x": -1e-7}, "it", guard) == json.dumps(-1e-7)
    for value in ("a&b", "%PATH%", 'a"b', "$(x)", "a b"):
        if is_a_shell:
            with pytest.raises(UnusableModel, match="hands it to a shell"):
                fill("{x}", {}, {"x": value}, "it", guard)
        else:
            assert fill("{x}", {}, {"x": value}, "it", guard) == value


@pytest.mark.parametrize(
    "words",
    [
        ["bash", "-c", "-o", "pipefail", "echo y = {x} #{seed}"],
        ["sbatch", "--wrap", "sim {x}"],
        ["su", "-c", "sim {x}"],
        ["ssh", "node", "sim", "{x}"],
        ["python", "-c", "{x}"],
        ["Rscript", "-e", "run({x})"],
        ["an-unknown-wrapper", "--do=sim {x}"],
    ],
)
def test_no_value_adds_to_a_script_unless_params_are_trusted(words):
    def filled(value, trusts_params=False):
        guard = guards_for(words, words[0], trusts_params)[-1]
        return fill(words[-1], {"seed": "1"}, {"x": value}, "it", guard)

    for harmless in (1, -2.5e-7, True, "north", "data/Zürich.csv"):
        filled(harmless)
    for value in ("1; touch FILE", "touch FILE", "$(x)", "a'b", "a\\", "1\n", ["a"]):
        with pytest.raises(UnusableModel, match="--trust-params"):
            filled(value)
    assert "1; touch FILE" in filled("1; touch FILE", trusts_params=True)


def test_a_word_with_a_space_takes_harmless_values():
    values = [[1, [2.5, True]], "", "a,b", r"C:\data\roads.txt"]
    run = model("run {x}")
    for value in values:
        run({"x": value}, 1)
    assert [words for (words,), _ in seen()] == ["run [1, [2.5, true]]"] + [
        f"run {value}" for value in values[1:]
    ]


def test_a_script_is_not_started_with_a_value_that_adds_to_it():
    script = [*PYTHON, "-c", "y = {x}; print('y =', y) #{seed}"]
    params = {"x": f"1; open({str(Path('made').resolve())!r}, 'w')"}
    scratch = Path("../scratch").resolve()
    with pytest.raises(UnusableModel, match="may be a script"):
        ProgramRuns(Program.parse(script, (), (), None), scratch)(params, 1)
    assert not Path("made").exists()
    trusting = Program.parse(script, (), (), None, trust_params=True)
    assert ProgramRuns(trusting, scratch)(params, 1) == {"y": 1}
    assert Path("made").exists()
