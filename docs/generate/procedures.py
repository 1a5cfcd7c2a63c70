"""procedures.md: the catalogue, and the options that its procedures take."""

from collections import defaultdict
from collections.abc import Iterator

from docs.generate.fields import meaning
from docs.generate.markdown import anchor, described, names, prose, table, value
from simselect.cli.commands.catalogue import CLAIMS, abilities
from simselect.procedures.base import Entry
from simselect.procedures.catalogue import CATALOGUE, UNLISTED, describe
from simselect_schemas import Options

_INTRODUCTION = f"""
A job with no `procedure` gets one that suits it. Name one to reproduce a study, or to compare
methods. All but the ladder come from the papers, and keep their names. The procedures
{names(UNLISTED)} follow from the form of a job, and cannot be named.

An `exact` guarantee is proved, an `asymptotic` one is proved for large samples, and a `heuristic`
one is not proved. The kinds below are for normal outputs and default options. On a steady-state
run, `exact` becomes `asymptotic`. An answer says which kind it has.
"""
_OPTIONS = """
A job's `options` select the papers' variants. A procedure refuses one that it does not take.
"""


def blocks() -> Iterator[str]:
    yield "# Procedures"
    yield prose(_INTRODUCTION)
    takes = {entry.name: abilities(describe(entry)) for entry in CATALOGUE}
    rows = [
        [f"[`{entry.name}`]({_anchor(entry)})", entry.kind, *takes[entry.name].values()]
        for entry in CATALOGUE
    ]
    yield table(["Procedure", "Kind", *map(str.capitalize, takes["ladder"])], rows)
    for_binary = names(entry.name for entry in CATALOGUE if entry.proved_for_binary)
    yield f"These are also proved for 0/1 outputs: {for_binary}."
    yield "## The catalogue"
    for entry in CATALOGUE:
        yield from _entry(entry)
    yield "## Options"
    yield prose(_OPTIONS)
    rows = [
        [f"`{name}`", _defaults(name), meaning(field, f"Options.{name}")]
        for name, field in Options.model_fields.items()
    ]
    yield table(["Option", "Default", "Meaning"], rows)


def _anchor(entry: Entry) -> str:
    """`KN`, `KN+` and `KN++` have the same letters, and the later ones get a number."""
    namesakes = [one for one in CATALOGUE if anchor(one.name) == anchor(entry.name)]
    position = namesakes.index(entry)
    return anchor(entry.name) + (f"-{position}" if position else "")


def _entry(entry: Entry) -> Iterator[str]:
    yield f"### `{entry.name}`"
    yield prose(described(entry.summary, entry.name))
    kind = entry.kind.capitalize()
    if entry.kind == "exact" and "two_sample" in entry.options:
        kind += ", but heuristic with common random numbers"
    facts = {
        "Other names": names(entry.aliases),
        "Source": described(entry.source, f"The source of {entry.name}"),
        "Guarantee": f"{kind}. {CLAIMS[entry.claim]}",
        "Assumes": " ".join(entry.assumptions),
        "Options": names(entry.options),
    }
    yield "\n".join(f"- **{title}:** {text}" for title, text in facts.items() if text)


def _defaults(option: str) -> str:
    """The commonest default, and then the others with the procedures that have them."""
    takers = defaultdict(list)
    for entry in CATALOGUE:
        if option in entry.options:
            takers[value(entry.options[option])].append(entry.name)
    usual, *others = sorted(takers, key=lambda default: -len(takers[default]))
    return "; ".join([usual, *(f"{other} in {names(takers[other])}" for other in others)])
