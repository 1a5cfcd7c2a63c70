"""The arguments and options that several commands share, and what they open."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from simselect.cli.exits import Stop

if TYPE_CHECKING:
    from simselect_client import Client
    from simselect_schemas import Job

DEFAULT_URL = "http://127.0.0.1:8000"


def _not_empty(text: str) -> str:
    if not text.strip():
        raise BadParameter("is empty. `simselect jobs` lists the ids")
    return text.strip()


JobFile = Annotated[Path, Argument(metavar="JOB", help="A job file, in YAML or JSON.")]
JobId = Annotated[str, Argument(metavar="ID", help="The job's id.", callback=_not_empty)]
Url = Annotated[str, Option(envvar="SIMSELECT_URL", help="The service's address.")]
Token = Annotated[str | None, Option(envvar="SIMSELECT_TOKEN", help="The service's token.")]
Json = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
Watch = Annotated[
    bool,
    Option(
        "--watch",
        "-w",
        help="Show progress until the job stops. Ctrl-C ends the watching, not the job.",
    ),
]
Seed = Annotated[int | None, Option(help="In place of the job's seed.")]
AcceptVersion = Annotated[
    bool,
    Option(
        "--accept-version",
        help="Go on although the model has changed. The guarantee then assumes that both "
        "versions behave alike.",
    ),
]
Observations = Annotated[int | None, Option(min=1, help="A new total budget of replications.")]
Seconds = Annotated[float | None, Option(help="A new total budget of running time, in seconds.")]
Systems = Annotated[
    Path | None, Option(help="A CSV or xlsx table, in place of the job's `systems` or `grid`.")
]
Encoding = Annotated[str | None, Option(help="The table's code page, such as cp1252.")]
Decimal = Annotated[str | None, Option(help="The table's decimal mark: point or comma.")]
SheetName = Annotated[str | None, Option(help="The sheet to read, if the table is a workbook.")]
Keep = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="The first cell of a row that is a design, though it looks like a total or "
        "a heading. May be repeated.",
    ),
]


def connect(url: str, token: str | None) -> "Client":
    from simselect_client import Client

    try:
        return Client(url, token)
    except ValueError as error:
        raise Stop(str(error)) from None


def budget_flags(observations: int | None, seconds: float | None) -> dict[str, float]:
    """The parts of a budget that were given, checked."""
    if seconds is not None and not 0 < seconds < float("inf"):
        raise Stop("--seconds must be a number above 0.")
    flags = {"observations": observations, "seconds": seconds}
    return {name: flag for name, flag in flags.items() if flag is not None}


def load_job(
    path: Path,
    systems: Path | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
    seed: int | None = None,
    budget: dict[str, float] | None = None,
    *,
    keep: list[str] | None = None,
    show: bool = True,
) -> "Job":
    """With `show`, the first designs from a table are shown before anything is spent on them."""
    from simselect.cli.designs import designs_as_read
    from simselect.cli.terminal import tell
    from simselect.files import TableSource
    from simselect.files.reading import job_document
    from simselect_schemas import parse_job

    table = None
    if systems:
        table = TableSource(
            file=str(systems), encoding=encoding, decimal=decimal, sheet=sheet, keep=keep or []
        )
    elif encoding or decimal or sheet or keep:
        raise Stop(
            "--encoding, --decimal, --sheet and --keep describe the table in --systems. For one "
            "that the job names, write there `systems: {file: designs.csv, decimal: comma}`"
        )
    tables: list[TableSource] = []
    with job_document(
        path, systems=table, note=lambda message: tell(f"Note: {message}."), on_table=tables.append
    ) as document:
        job = parse_job(document)
    if tables and show:
        section = designs_as_read(job)
        tell(f"Read {section.title} from {tables[0].file}:")
        for line in section.lines:
            tell(f"  {line}")
    if seed is None and not budget:
        return job
    return parse_job(
        {
            **{name: getattr(job, name) for name in job.model_fields_set},
            "seed": job.seed if seed is None else seed,
            "budget": {**dict(job.budget), **(budget or {})},
        }
    )
