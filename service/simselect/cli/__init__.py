"""The `simselect` command.

`--help` must be instant, so the modules that declare commands import typer and the standard
library alone. Each command imports what it needs when it runs.
"""

import sys
from typing import Annotated

import typer

from simselect.cli.commands import (
    analyse,
    catalogue,
    compare,
    delete,
    demo,
    export,
    jobs,
    run,
    serve,
    simulator,
    study,
    token,
)
from simselect.cli.exits import explain

app = typer.Typer(
    name="simselect",
    help="Select the best feasible design of a noisy simulation, with a statistical guarantee.",
    epilog="New here? Try `simselect demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # drawing help with rich would take longer than all the rest
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    *(demo.demo, run.run, compare.compare, analyse.analyse),
    *(catalogue.validate, catalogue.procedures, serve.serve),
    *(jobs.submit, jobs.status, jobs.jobs, jobs.pause, jobs.resume, jobs.cancel, delete.delete),
    *(export.export, study.study),
):
    app.command()(command)
app.add_typer(simulator.app, name="simulator")
app.add_typer(token.app, name="token")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"simselect {version('simselect')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print it and exit."
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks a letter of a design's name must still show the answer.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="simselect")
    except Exception as error:
        raise SystemExit(explain(error)) from None
