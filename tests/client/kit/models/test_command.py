import shlex
import shutil
import sys

import pytest

from tests.client.models import expected
from tests.client.servers import KIT, MODELS, is_gone, run_task, running, task
from tests.support.processes import until


def program(*options, script=MODELS, arguments=()):
    command = shlex.join([sys.executable, "-u", str(script), *arguments])
    return running(*KIT, "--workers", 1, "--command", command, *options)


@pytest.fixture(scope="module")
def moody():
    with program() as server:
        yield server


def test_the_program_stays_alive_and_its_chatter_goes_to_the_log(moody):
    first, second = (moody.result(task(seeds))["outputs"] for seeds in ([1, 2], [3]))
    assert first["y"] + second["y"] == expected([1, 2, 3])
    assert len({*first["pid"], *second["pid"]}) == 1
    assert moody.info["name"] == "models" and "chatter" in moody.log


def test_a_program_that_dies_is_started_again(moody, tmp_path):
    passing = moody.result(task([1, 2], exit_once_at=2, flag=str(tmp_path / "flag")))
    assert passing["outputs"]["y"] == expected([1, 2])
    lasting = moody.result(task([1, 2], exit_at=2))
    assert lasting["outputs"]["y"] == expected([1])
    assert lasting["error"] == {
        "index": 1,
        "detail": "the program died 3 times on this seed (exit code 7)",
    }


@pytest.mark.parametrize(
    ("line", "outputs"),
    [
        ('{"y": [2.5], "seed": [1]}', {"y": [2.5]}),
        ('Loading... {"y": true}\r', {"y": [1]}),
        ('\ufeff{"outputs": {"y": NaN, "error": 3}}', {"y": ["nan"], "error": [3]}),
    ],
)
def test_answers_as_programs_really_write_them(moody, line, outputs):
    assert moody.result(task([1], say=line)) == {"outputs": outputs}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"error": "no licence"}', "said: no licence"),
        ("{'y': 1}", "not a JSON object"),
        ('{"y": 1}\n{"y": 2}', "more than one"),
        ('{"y": 1, "seed": 2}', "another seed"),
    ],
)
def test_a_bad_answer_is_reported_and_does_not_shift_the_next(moody, line, words):
    bad, good = moody.results(task([1], say=line), task([2]))
    assert words in bad["error"]["detail"] and good["outputs"]["y"] == expected([2])


def test_a_batched_program_and_an_edited_script(tmp_path):
    script = tmp_path / "my model; true.py"
    shutil.copy(MODELS, script)
    with program("--batched", script=script) as server:
        result = server.result(task([1, 2], exit_at=2))
        assert (result["outputs"]["y"], result["error"]["index"]) == (expected([1]), 1)
        script.write_text("# edited\n" + script.read_text())
        assert "has changed" in server.result(task([1]))["error"]["detail"]


def test_a_steady_state_program_has_a_process_for_each_run():
    with program("--steady-state", arguments=["--long"]) as server:
        server.results(run_task(10, 0, 2), run_task(20, 0, 2))
        results = server.results(run_task(10, 2, 2), run_task(20, 1, 1))
        assert [result["outputs"]["n"] for result in results] == [[12, 13], [21]]
        assert ["setup_seconds" in result for result in results] == [False, True]
        family = server.descendants()
        assert len(server.pythons()) == 3  # the worker and two runs
        server.process.kill()
        until(lambda: all(map(is_gone, family)))
