"""`simselect delete`: one job, or all that stopped long ago."""

import re
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from simselect.cli.commands.jobs import Owner, print_jobs
from simselect.cli.exits import Stop
from simselect.cli.options import DEFAULT_URL, Token, Url, connect

if TYPE_CHECKING:
    from simselect_client import Client
    from simselect_schemas import Status

_UNITS = {"h": "hours", "d": "days", "w": "weeks"}


class Stopped(StrEnum):
    finished = "finished"
    cancelled = "cancelled"
    paused = "paused"
    failed = "failed"


def delete(
    id: Annotated[str | None, Argument(metavar="[ID]", help="The job's id.")] = None,
    older_than: Annotated[
        str | None,
        Option(metavar="AGE", help="All jobs that stopped longer ago, such as 90d, 12w or 36h."),
    ] = None,
    state: Annotated[
        list[Stopped] | None,
        Option(help="Those in this state; by default finished and cancelled. May be repeated."),
    ] = None,
    owner: Owner = None,
    dry_run: Annotated[bool, Option("--dry-run", help="List them, and delete nothing.")] = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
) -> None:
    """Remove a job and its replications, or all old jobs."""
    from simselect.cli.terminal import tell
    from simselect_schemas.wording.vocabulary import counted

    id = (id or "").strip()
    if bool(id) == (older_than is not None):
        raise Stop("Give either a job's id or --older-than. `simselect jobs` lists the ids.")
    if id and (state or owner is not None):
        raise Stop("--state and --owner go with --older-than.")
    age = None if older_than is None else _age(older_than)
    with connect(url, token) as client:
        if age is not None:
            found = _old_jobs(client, age, state or [Stopped.finished, Stopped.cancelled], owner)
        elif dry_run:
            found = [client.status(id)]
        else:
            client.delete(id)
            tell(f"Deleted job {id}.")
            return
        if found:
            print_jobs(found)
        if dry_run:
            tell(f"That would delete {counted(len(found), 'job')}. Nothing was deleted.")
        else:
            tell(f"Deleted {counted(sum(_deleted(client, job) for job in found), 'job')}.")


def _age(text: str) -> timedelta:
    """There is no `m`, which some would read as months and some as minutes."""
    if not (found := re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?) ?([hdw])", text.strip().lower())):
        raise Stop("--older-than takes hours, days or weeks, such as 36h, 90d or 12w.")
    return timedelta(**{_UNITS[found[2]]: float(found[1])})


def _old_jobs(
    client: "Client", age: timedelta, states: list[Stopped], owner: str | None
) -> "list[Status]":
    """Of those that the token may delete."""
    access = client.access()
    if not access.may_write:
        raise Stop("This token may not delete jobs.")
    if access.role == "user":
        if owner not in (None, access.name):
            raise Stop(f"This token may delete only the jobs of {access.name}.")
        owner = access.name
    now = datetime.now(UTC)
    return [
        job
        for job in client.jobs(light=True, owner=owner)
        # A service of an earlier release ignores the filter.
        if job.state in states and now - job.updated_at > age and owner in (None, job.owner)
    ]


def _deleted(client: "Client", job: "Status") -> bool:
    """Since it was listed, someone may have resumed it, or deleted it."""
    from simselect.cli.terminal import tell
    from simselect_client import ServiceError

    try:
        if client.status(job.id).updated_at != job.updated_at:
            tell(f"Kept job {job.id}, which has changed meanwhile.")
            return False
        client.delete(job.id)
    except ServiceError as error:
        if error.status != 404:
            raise
        return False
    return True
