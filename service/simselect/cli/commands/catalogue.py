"""`simselect validate` and `simselect procedures`: what would run. Neither needs a service."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from simselect.cli.options import (
    Decimal,
    Encoding,
    JobFile,
    Json,
    Keep,
    SheetName,
    Systems,
    Token,
    connect,
    load_job,
)

if TYPE_CHECKING:
    from simselect_schemas import Job, Preview, ProcedureInfo

CLAIMS = {
    "best_if_it_leads": "It selects the best design if that one leads by the indifference.",
    "good_selection": "It selects a design within the indifference of the best, for any means.",
    "feasibility": "It judges rightly every design that lies outside the tolerances.",
}
_STEADY_STATE = {"never": "no", "with_batch": "with `batch`", "yes": "yes"}


def validate(
    job: JobFile,
    systems: Systems = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: SheetName = None,
    keep: Keep = None,
    url: Annotated[
        str | None, Option(help="Ask this service, which also checks its simulators' outputs.")
    ] = None,
    token: Token = None,
    as_json: Json = False,
) -> None:
    """Check a job file, and say what would run.

    It shows the designs as read, the procedure and the guarantee. It asks a service only when given
    --url.
    """
    from simselect.cli.designs import designs_as_read
    from simselect.cli.terminal import print_json, print_summary
    from simselect_schemas.wording import summary
    from simselect_schemas.wording.layout import Section, Summary
    from simselect_schemas.wording.vocabulary import counted

    loaded = load_job(job, systems, encoding, decimal, sheet, keep=keep, show=False)
    if url:
        with connect(url, token) as client:
            preview = client.validate(loaded)
    else:
        preview = _preview(loaded)
    if as_json:
        print_json(preview.model_dump(mode="json"))
        return
    options = [f"{name}: {value}" for name, value in preview.options.given().items()]
    first_stage = counted(preview.first_stage_observations, "replication")
    plan = [preview.why, f"Its first stage takes {first_stage}."]
    sections = [
        designs_as_read(loaded),
        Section(f"Procedure {preview.procedure}", plan, options),
        summary.guarantee_section(preview.guarantee),
        *summary.warning_sections(preview.warnings),
    ]
    print_summary(Summary("The job is valid", "good", sections))


def _preview(job: "Job") -> "Preview":
    from simselect.server.service import preview
    from simselect.sources.defining import define

    return preview(define(job.model_copy(update={"notify": None})))


def procedures(
    name: Annotated[str | None, Argument(help="Describe this one in full.")] = None,
    as_json: Json = False,
) -> None:
    """List the procedures and their guarantees."""
    from simselect.cli.terminal import print_json, print_summary, print_table, tell
    from simselect.procedures import catalogue
    from simselect_schemas.wording.layout import Section, Summary

    if name:
        info = catalogue.describe(catalogue.find(name)[1])
        if as_json:
            print_json(info.model_dump(mode="json"))
            return
        takes = [f"{label}: {value}" for label, value in abilities(info).items()]
        sections = [
            Section("What it does", [info.summary, f"Source: {info.source}"]),
            Section(
                f"Guarantee ({info.kind})", [CLAIMS[info.claim], "It assumes:"], info.assumptions
            ),
            Section("What it takes", [*takes, f"options: {', '.join(info.options) or 'none'}"]),
        ]
        print_summary(Summary(", ".join([info.name, *info.aliases]), "neutral", sections))
        return
    infos = [catalogue.describe(entry) for entry in catalogue.CATALOGUE]
    if as_json:
        print_json([info.model_dump(mode="json") for info in infos])
        return
    rows = [[", ".join([i.name, *i.aliases]), i.kind, *abilities(i).values()] for i in infos]
    print_table([["NAME", "GUARANTEE", *map(str.upper, abilities(infos[0]))], *rows])
    tell("A job with no `procedure` gets one that suits it. For more: simselect procedures NAME")


def abilities(info: "ProcedureInfo") -> dict[str, str]:
    constraints = "threshold lists" if info.threshold_lists else "yes"
    return {
        "objective": "yes" if info.objective else "no",
        "constraints": constraints if info.constraints else "no",
        "common seeds": "yes" if info.common_random_numbers else "no",
        "steady state": _STEADY_STATE[info.steady_state],
        "most designs": f"{info.max_systems:,}",
    }
