"""Different commands have different versions, and are not given each other's stored jobs."""

import hashlib
import json
import os
import shlex
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from simselect.cli import exits
from simselect_client.kit.models.command import Command
from simselect_client.kit.programs.program import Program
from tests.cli.commands import simselect

SCRIPT = """
import json, random, sys
sign = -1 if "south" in sys.argv[-1] else 1
for line in sys.stdin:
    asked = json.loads(line)
    y = sign * asked["params"]["x"] + random.Random(asked["seed"]).gauss(0, 1)
    print(json.dumps({"y": y}), flush=True)
"""
JOB = {"grid": {"x": [0, 5]}, "objective": {"output": "y", "goal": "max", "indifference": 1}}


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for folder in ("", "north", "south"):
        (tmp_path / "home" / folder).mkdir()
        (tmp_path / "home" / folder / "in.txt").write_text("alike")
    monkeypatch.chdir(tmp_path / "home")
    Path("m.py").write_text(SCRIPT)
    Path("job.json").write_text(json.dumps(JOB))
    for folder in ("north", "south"):
        Path(folder, "copy.py").write_text(SCRIPT)
        Path(folder, "sim.exe").write_text(folder)
        Path(folder, "sim.exe").chmod(0o700)
    return Path.cwd()


def words_of(command):
    words = [word.replace("HOME", os.getcwd()) for word in command.split()]
    return [sys.executable if word == "python" else word for word in words]


def parsed(command):
    return Command.parse(words_of(command))


def released_hash(command, script):
    names = "\0".join(map(os.path.basename, words_of(command)))
    text = hashlib.sha256(Path(script).read_bytes()).digest()
    return hashlib.sha256(names.encode() + text).hexdigest()[:12]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("python m.py north/in.txt", "python m.py south/in.txt"),
        ("python m.py north/in.txt", "python m.py in.txt"),
        ("python m.py --in=HOME/north/in.txt", "python m.py --in=HOME/south/in.txt"),
        ("python m.py north/", "python m.py south/"),
        ("python m.py --rate=1/2", "python m.py --rate=3/2"),
        ("python north/copy.py", "python south/copy.py"),
        ("north/sim.exe m.py", "south/sim.exe m.py"),
    ],
)
def test_commands_that_differ_before_a_slash_share_no_version(one, other):
    assert parsed(one).version.current != parsed(other).version.current
    assert parsed(one).version.former == parsed(other).version.former == ()


@pytest.mark.parametrize(
    ("command", "script"),
    [
        ("python m.py", "m.py"),
        ("python -u HOME/m.py --rate=2 fast", "m.py"),
        ("north/sim.exe --fast", "north/sim.exe"),
    ],
)
def test_a_command_that_the_old_hash_covered_keeps_that_as_a_name(command, script):
    assert parsed(command).version.former == (released_hash(command, script),)


def test_a_project_keeps_its_version_when_it_moves_but_not_when_its_data_change(monkeypatch):
    command = "python HOME/m.py --in=HOME/north/in.txt HOME/south run.log"
    Path("run.log").write_text("one run")
    version = parsed(command).version.current
    monkeypatch.chdir(shutil.copytree(".", "../moved"))
    Path("run.log").write_text("two runs")
    assert parsed(command).version.current == version
    Path("north/in.txt").write_text("edited")
    assert parsed(command).version.current != version


def test_a_log_does_not_change_the_version_by_coming_to_be():
    command = "python m.py --log=run.log HOME/other.log"
    version = parsed(command).version.current
    Path("run.log").touch()
    Path("other.log").touch()
    assert parsed(command).version.current == version


def test_copies_of_a_programs_script_share_no_version():
    def program(folder):
        return Program.parse([sys.executable, f"{{home}}/{folder}/copy.py"], (), (), None)

    assert program("north").version != program("south").version
    assert program("north").former_versions == program("south").former_versions == ()
    Path("south/copy.py").write_text("another")
    assert len(program("north").former_versions) == 1


def run(command, *flags, code=0):
    arguments = ["--workers", 1, "--database", "jobs.db", "--json", *flags]
    given = shlex.join(words_of(command))
    done = simselect(Path.cwd(), "run", "job.json", "--command", given, *arguments, code=code)
    return done.stdout + done.stderr if code else json.loads(done.stdout)


def stored_by_the_release(command):
    status = run(command)
    version = released_hash(command, "m.py")
    with closing(sqlite3.connect("jobs.db")) as connection, connection:
        connection.execute("UPDATE blocks SET version = ?", [version])
        connection.execute("UPDATE jobs SET versions = json_object('m', ?)", [version])
    return status


def test_a_job_with_an_ambiguous_hash_is_not_taken_for_another_commands():
    north = stored_by_the_release("python m.py north/in.txt")
    assert "--accept-version" in run("python m.py south/in.txt", code=exits.BAD_INPUT)
    assert run("python m.py north/in.txt", "--accept-version")["id"] == north["id"]
    Path("job.json").write_text(json.dumps(JOB | {"confidence": 0.9}))
    south = run("python m.py south/in.txt", "--based-on", north["id"])
    assert (north["result"]["selected"], south["result"]["selected"]) == ("x=5", "x=0")
    assert not south["observations"].get("reused")


def test_a_job_with_an_unambiguous_hash_goes_on():
    stored = stored_by_the_release("python m.py fast")
    assert run("python m.py fast")["id"] == stored["id"]
