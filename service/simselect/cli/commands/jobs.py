"""The commands that start, watch and steer jobs on a running service."""

import os
import shlex
from enum import StrEnum
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from simselect.cli import exits
from simselect.cli.options import (
    DEFAULT_URL,
    AcceptVersion,
    Decimal,
    Encoding,
    JobFile,
    JobId,
    Json,
    Keep,
    Observations,
    Seconds,
    Seed,
    SheetName,
    Systems,
    Token,
    Url,
    Watch,
    budget_flags,
    connect,
    load_job,
)

if TYPE_CHECKING:
    from simselect_client import Client
    from simselect_schemas import Job, Status

BasedOn = Annotated[
    str | None,
    Option(metavar="JOB_ID", help="Take that job's seed, and reuse its replications."),
]
Owner = Annotated[str | None, Option(metavar="NAME", help="Only the jobs of this named token.")]


class State(StrEnum):
    queued = "queued"
    running = "running"
    waiting = "waiting"
    paused = "paused"
    finished = "finished"
    failed = "failed"
    cancelled = "cancelled"


def with_base(job: "Job", based_on: str | None) -> "Job":
    from simselect_schemas import parse_job

    given = {name: getattr(job, name) for name in job.model_fields_set}
    return job if based_on is None else parse_job({**given, "based_on": based_on})


def _command(client: "Client", verb: str, job: "Status", flags: str = "") -> str:
    usual = os.environ.get("SIMSELECT_URL", DEFAULT_URL).rstrip("/")
    url = "" if client.url == usual else f" --url {shlex.quote(client.url)}"
    return f"simselect {verb} {shlex.quote(job.id)}{flags}{url}"


def next_steps(client: "Client", job: "Status") -> list[tuple[str, str]]:
    from simselect.cli.terminal import larger_budget

    if job.active:
        steps = [("Follow it", _command(client, "status", job, " --watch"))]
        if job.state == "waiting":
            serve = f"simselect simulator serve FILE.py:FUNCTION --register {client.url}"
            steps.append(("Add a simulator", serve))
        return steps
    steps = [("Save a report and the data", _command(client, "export", job))]
    if job.state == "paused":
        flags = larger_budget(job)
        purpose = "Go on with a larger budget" if flags else "Go on"
        steps.insert(0, (purpose, _command(client, "resume", job, f"{flags} --watch")))
    elif job.state == "failed":
        steps[:0] = [
            ("Go on with a mended model", _command(client, "resume", job, " --accept-version -w")),
            ("Go on, if the cause lay elsewhere", _command(client, "resume", job, " --watch")),
        ]
    return steps


def _report(client: "Client", job: "Status", as_json: bool, watch: bool = False) -> None:
    from simselect.cli.terminal import print_status, progress, tell

    if watch and job.active:
        try:
            with progress() as show:
                job = client.wait(job.id, on_status=show)
        except KeyboardInterrupt:
            tell(f"The job goes on. To stop it: {_command(client, 'pause', job)}")
            raise typer.Exit(exits.INTERRUPTED) from None
    print_status(job, as_json, next_steps(client, job))
    if watch:
        raise typer.Exit(exits.code_for(job.state))


def submit(
    job: JobFile,
    watch: Watch = False,
    systems: Systems = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
    keep: Keep = None,
    seed: Seed = None,
    based_on: BasedOn = None,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: Json = False,
) -> None:
    """Send a job to the service, and print its id."""
    from simselect.cli.terminal import tell
    from simselect_schemas.wording.vocabulary import printable

    loaded = load_job(job, systems, encoding, decimal, sheet, seed, keep=keep)
    loaded = with_base(loaded, based_on)
    with connect(url, token) as client:
        accepted = client.submit(loaded)
        tell(f"Submitted job {accepted.id}, to run with {accepted.procedure}.")
        if watch or as_json:
            _report(client, accepted, as_json, watch)
            return
        for warning in accepted.warnings:
            tell(f"Warning: {warning}")
        tell(f"Follow it: {_command(client, 'status', accepted, ' --watch')}")
        typer.echo(printable(accepted.id))


def status(
    id: JobId,
    watch: Watch = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: Json = False,
) -> None:
    """Show a job's answer, or how far it has come."""
    with connect(url, token) as client:
        _report(client, client.status(id), as_json, watch)


def jobs(
    state: Annotated[State | None, Option(help="Only the jobs in this state.")] = None,
    owner: Owner = None,
    limit: Annotated[int, Option(min=1, max=10**9, help="At most this many.")] = 50,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: Json = False,
) -> None:
    """List the service's jobs, the newest first."""
    from simselect.cli.terminal import print_json, tell

    with connect(url, token) as client:
        found = list(islice(client.jobs(state and state.value, owner=owner), limit + 1))
    if as_json:
        print_json([job.model_dump(mode="json") for job in found[:limit]])
    elif found:
        print_jobs(found[:limit])
    elif owner:
        tell(f"The token {owner} has no {f'{state} ' if state else ''}jobs.")
    else:
        tell(f"No {state} jobs." if state else "No jobs yet. Start one: simselect submit JOB")
    if len(found) > limit:
        tell("There are older jobs. Raise --limit to see them.")


def print_jobs(found: "list[Status]") -> None:
    from simselect.cli.terminal import print_table

    rows = [["ID", "NAME", "STATE", "CREATED", "REPLICATIONS", "ANSWER"], *map(_row, found)]
    if any(job.owner for job in found):
        for row, owner in zip(rows, ["OWNER", *(job.owner for job in found)], strict=True):
            row.insert(2, owner or "")
    print_table(rows)


def _row(job: "Status") -> list[str]:
    from simselect_schemas.wording.summary import summarise

    answer = f"Leader (unproved): {job.leader}" if job.leader else ""
    return [
        job.id,
        job.name or "",
        job.state,
        f"{job.created_at.astimezone():%Y-%m-%d %H:%M}",
        f"{job.observations.used:,}",
        summarise(job).headline if job.result else answer,
    ]


def pause(id: JobId, url: Url = DEFAULT_URL, token: Token = None, as_json: Json = False) -> None:
    """Stop sampling for now. Nothing is lost."""
    with connect(url, token) as client:
        _report(client, client.pause(id), as_json)


def resume(
    id: JobId,
    observations: Observations = None,
    seconds: Seconds = None,
    accept_version: AcceptVersion = False,
    watch: Watch = False,
    url: Url = DEFAULT_URL,
    token: Token = None,
    as_json: Json = False,
) -> None:
    """Go on with a paused or failed job."""
    budget = budget_flags(observations, seconds) or None
    with connect(url, token) as client:
        _report(client, client.resume(id, budget, accept_version), as_json, watch)


def cancel(id: JobId, url: Url = DEFAULT_URL, token: Token = None, as_json: Json = False) -> None:
    """Stop a job for good. Its replications stay."""
    with connect(url, token) as client:
        _report(client, client.cancel(id), as_json)
