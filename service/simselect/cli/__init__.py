"""The `simselect` command.

`--help` must be instant, so the modules that declare commands import typer and the standard
library alone. Each command imports what it needs when it runs.
"""

import typer

from simselect.cli import serve, simulator

app = typer.Typer(
    name="simselect",
    help="Select the best feasible design of a noisy simulation, with a statistical guarantee.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(serve.serve)
app.add_typer(simulator.app, name="simulator")


def main() -> None:
    try:
        app(prog_name="simselect")
    except ValueError as error:
        from simselect_schemas import InvalidInput

        if not isinstance(error, InvalidInput):
            raise
        typer.echo(f"Error: {error}", err=True)
        raise SystemExit(2) from None
