"""`simselect delete --older-than`, and the list of one owner's jobs."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.scripted import Scripted
from tests.support.team import team_service
from tests.support.toy import toy_job


def test_only_old_jobs_that_are_over_and_the_tokens_to_delete_go(tmp_path, in_process):
    def make(name, client, days, **fields):
        job = client.wait(client.submit(toy_job(name=name, systems=2, **fields)).id)
        with closing(sqlite3.connect(tmp_path / "simselect.db", isolation_level=None)) as database:
            change = "UPDATE jobs SET updated_at = updated_at - ? WHERE id = ?"
            database.execute(change, (days * 86_400, job.id))
        return job.id

    def command(token, *arguments, code=0):
        variables = {"SIMSELECT_URL": team.service.url, "SIMSELECT_TOKEN": team.tokens[token]}
        return in_process(*arguments, code=code, **variables)

    def left():
        return {job.name for job in team.wall.jobs()}

    simulator, old = Scripted(name="toy"), ("delete", "--older-than", "90d")
    with team_service(tmp_path) as team:
        team.cluster.register(simulator.url)
        make("paused", team.planning, 91, budget={"observations": 10})
        first = make("old", team.planning, 91)
        make("recent", team.planning, 89)
        theirs = make("theirs", team.finance, 91)
        everything = left()
        listed = command("wall", "jobs", "--owner", "finance").stdout
        assert [line.split()[1:3] for line in listed.splitlines()] == [
            ["NAME", "OWNER"],
            ["theirs", "finance"],
        ]

        dry = command("operations", *old, "--dry-run")
        assert [line.split()[0] for line in dry.stdout.splitlines()] == ["ID", theirs, first]
        assert first in command("planning", "delete", first, "--dry-run").stdout
        assert "may not" in command("wall", *old, code=2).stderr
        assert "only the jobs" in command("planning", *old, "--owner", "finance", code=2).stderr
        assert "would delete 2 jobs" in dry.stderr and left() == everything

        assert "Deleted 1 job." in command("planning", *old).stderr
        assert left() == everything - {"old"}
        command("operations", *old, "--state", "paused")
        assert left() == {"recent", "theirs"}
    simulator.stop()


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["abc", "--older-than", "90d"],
        ["abc", "--state", "paused"],
        *(["--older-than", age] for age in ("90", "3m", "-1d", "", "9" * 30 + "d")),
    ],
)
def test_what_is_unclear_is_refused(in_process, arguments):
    assert "--older-than" in in_process("delete", *arguments, "--url", "unused", code=2).stderr
