"""`simselect run`: one job and one model, with no service to start.

The model is served by a child process, exactly as `simselect simulator serve` would serve it, so
it gets the same workers, crash handling and Dask support. The job is driven from this process.
"""

import secrets
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from simselect.cli import exits, model_options
from simselect.cli.children import Child, service_on, stop_signals_interrupt
from simselect.cli.commands.export import PARTS, check_folder, export_job
from simselect.cli.commands.jobs import BasedOn, with_base
from simselect.cli.loading import loading
from simselect.cli.options import (
    AcceptVersion,
    Decimal,
    Encoding,
    JobFile,
    Json,
    Keep,
    Observations,
    Seconds,
    Seed,
    SheetName,
    Systems,
    budget_flags,
    load_job,
)

if TYPE_CHECKING:
    from simselect_schemas import Job, Status

_LONGEST_TIMEOUT = 30 * 86_400
_NOTHING_KEPT = "Nothing was kept; with --database FILE, a run can be continued."


def run(
    job: JobFile,
    model: Annotated[
        str | None, Option(metavar="FILE.py:NAME", help="A Python function, class or generator.")
    ] = None,
    command: model_options.Command = None,
    program: model_options.Program = None,
    copy: model_options.Copy = None,
    template: model_options.Template = None,
    read: model_options.Read = None,
    accept_exit_code: model_options.AcceptExitCode = None,
    trust_params: model_options.TrustParams = False,
    isolate: model_options.Isolate = False,
    recycle: model_options.Recycle = None,
    max_seed: model_options.MaxSeed = None,
    workers: Annotated[
        int | None, Option(min=1, help="Replications at once; one for each core by default.")
    ] = None,
    batched: model_options.Batched = False,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")
    ] = None,
    database: Annotated[
        str | None,
        Option(
            help="An SQLite file or a URL that keeps every replication. The same command "
            "then continues the job, or prints its answer. A changed job reuses what it can. "
            "Without a database, nothing is kept."
        ),
    ] = None,
    version: Annotated[
        str | None, Option(help="The model's version; a hash of its code by default.")
    ] = None,
    accept_version: AcceptVersion = False,
    timeout_seconds: Annotated[
        int, Option(min=1, max=_LONGEST_TIMEOUT, help="How long one request to the model may take.")
    ] = 3_600,
    observations: Observations = None,
    seconds: Seconds = None,
    seed: Seed = None,
    based_on: BasedOn = None,
    systems: Systems = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
    keep: Keep = None,
    export: Annotated[
        Path | None, Option(metavar="FOLDER", help="Save the files of `simselect export` there.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run a job on your model, with no server to start.

    Give one of --model, --program and --command. The job's `simulator` is ignored. What a Python
    model or a --command prints goes to standard error. If workers disturb each other, it stops and
    asks for --isolate.
    """
    if sum(map(bool, (model, command, program))) != 1:
        raise exits.Stop(
            'Give either --model FILE.py:FUNCTION, or --program "PROGRAM {seed} ...", '
            'or --command "PROGRAM ...".'
        )
    budget = budget_flags(observations, seconds)
    loaded = load_job(job, systems, encoding, decimal, sheet, seed, budget, keep=keep)
    loaded = with_base(loaded, based_on)
    _refuse_several_simulators(loaded)
    if export:
        check_folder(export, PARTS)
    passed_on = [
        *(("command", command), ("program", program), ("read", read)),
        *(("copy", path) for path in copy or ()),
        *(("template", path) for path in template or ()),
        *(("accept-exit-code", code) for code in accept_exit_code or ()),
        *(("workers", workers), ("dask", dask), ("version", version)),
        *(("recycle", recycle), ("max-seed", max_seed)),
    ]
    arguments = [f"--{name}={value}" for name, value in passed_on if value not in (None, "")]
    arguments += ["--batched"] * batched + ["--isolate"] * isolate
    if trust_params:
        arguments.append("--trust-params")
    if not model and loaded.steady_state:  # a Python model shows this by being a generator
        arguments.append("--steady-state")
    if model:
        arguments += ["--", model]

    from simselect.cli.terminal import print_status, tell
    from simselect_client import Client

    with stop_signals_interrupt(), ExitStack() as stack:
        store = database
        if export and not store:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="simselect-run-"))
            store = str(Path(folder) / "run.db")
        try:
            status = _drive(loaded, arguments, store, accept_version, timeout_seconds)
        except KeyboardInterrupt:
            kept = "Run the same command to go on." if database else _NOTHING_KEPT
            tell(f"Interrupted. {kept}")
            raise typer.Exit(exits.INTERRUPTED) from None
        try:
            print_status(status, as_json, _next_steps(status, bool(database), bool(export)))
        finally:  # a closed pipe must not cost the replications
            if export and store:
                with service_on(store) as service, Client(service.url(), token="") as client:
                    for path in export_job(client, status.id, export, PARTS):
                        tell(f"Wrote {path}")
    raise typer.Exit(exits.code_for(status.state))


def _refuse_several_simulators(job: "Job") -> None:
    names = {system.simulator or job.simulator for system in job.systems or ()}
    if len(names) > 1:
        raise exits.Stop(
            "The job's designs name different simulators, and `run` has one model. "
            "Use `simselect serve` and `simselect submit`."
        )


def _drive(
    job: "Job", arguments: list[str], database: str | None, accept_version: bool, timeout: int
) -> "Status":
    # Other users of this machine can reach loopback too.
    token = secrets.token_urlsafe(32)
    serve = ("simulator", "serve", "--port", "0", *arguments)
    with Child("model", *serve, env={"SIMSELECT_SIMULATOR_TOKEN": token}, echo=True) as child:
        with loading():  # while the child starts
            from pydantic import SecretStr

            from simselect.cli.terminal import progress
            from simselect.running.sessions.at_url import run_alone
            from simselect_schemas import Registration

        simulator = Registration(url=child.url(), token=SecretStr(token), timeout_seconds=timeout)
        with progress() as show:
            return run_alone(
                job, simulator, database=database, accept_version=accept_version, on_status=show
            )


def _next_steps(status: "Status", is_stored: bool, is_exported: bool) -> list[tuple[str, str]]:
    from simselect.cli.terminal import larger_budget

    again = "the same command" if is_stored else f"the same command with --seed {status.seed}"
    joined = "with" if is_stored else "and"
    if status.state == "finished":
        flag = f"{joined} --export FOLDER"
        return [] if is_exported else [("Save a report and the data", f"{again} {flag}")]
    if status.state == "paused":
        flags = larger_budget(status)
        if is_stored:
            return [("Go on", f"{again} with{flags}" if flags else again)]
        return [("Start again, and keep the work this time", f"{again}{flags} --database job.db")]
    if status.stopped_by == "shared_files":
        return [("Give each worker its own folder", f"{again} {joined} --isolate")]
    if status.stopped_by == "changed_model":
        return [("Simulate everything anew", f"{again}, with no --based-on")]
    if is_stored:
        return [
            ("Go on with a mended model", f"{again} with --accept-version"),
            ("Go on, if the cause lay outside the model", again),
        ]
    return [("Mend the cause and start again, keeping the work", f"{again} --database job.db")]
