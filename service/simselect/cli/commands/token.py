"""`simselect token`: the lines of a tokens file. A running service follows it by itself."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from simselect.cli.exits import Stop

app = typer.Typer(
    help="Make, list and remove the named tokens of a service.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

File = Annotated[Path, Option(envvar="SIMSELECT_TOKENS_FILE", help="The tokens file.")]
Name = Annotated[str, Argument(metavar="NAME", help="It stands in the log, and owns the jobs.")]


class Role(StrEnum):
    admin = "admin"
    user = "user"
    reader = "reader"
    simulator = "simulator"


@app.command()
def add(name: Name, role: Annotated[Role, Option(help="What it may do.")], file: File) -> None:
    """Make a token, and print it. The file gets only its hash."""
    from simselect.cli.terminal import tell
    from simselect.server.access.file import TokensFile

    typer.echo(TokensFile(file).add(name, role.value))
    tell(f"That is the {role} token {name}. Keep it now: it cannot be shown again.")


@app.command("list")
def list_tokens(file: File) -> None:
    """Show each token's name and role."""
    from simselect.cli.terminal import print_table, tell
    from simselect.server.access.file import TokensFile

    entries, faults = TokensFile(file).read()
    if entries:
        print_table([["NAME", "ROLE"], *([entry.name, entry.role] for entry in entries)])
    if faults:
        raise Stop("\n".join(faults))
    if not entries:
        tell("No tokens yet. Make one: simselect token add NAME --role user")


@app.command()
def remove(name: Name, file: File) -> None:
    """Withdraw a token. Its jobs go on, and its simulators stay registered."""
    from simselect.cli.terminal import tell
    from simselect.server.access.file import TokensFile

    TokensFile(file).remove(name)
    tell(f"Removed the token {name}.")
