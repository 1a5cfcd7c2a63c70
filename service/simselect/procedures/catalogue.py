"""The catalogue: every procedure by name, what it refuses, and when its proof holds."""

from dataclasses import replace

from simselect.procedures.base import Entry
from simselect.procedures.core.problem import Problem
from simselect.procedures.ladder import procedure as ladder
from simselect.procedures.papers import (
    cms,
    f,
    hak,
    hak_plus,
    kn,
    md_r,
    paulson,
    restart_hak,
    restarting,
    rinott,
    zak,
    zak_plus,
)
from simselect_schemas import FieldError, InvalidInput, Options, ProcedureInfo
from simselect_schemas.base import suggestion
from simselect_schemas.progress import GuaranteeKind

# In the order in which they are offered in place of one that refuses a job.
CATALOGUE: tuple[Entry, ...] = (
    ladder.LADDER,
    md_r.MD_R,
    cms.CMS,
    hak_plus.HAK_PLUS,
    f.F,
    f.F_A,
    zak_plus.ZAK_PLUS,
    zak.ZAK_R,
    restart_hak.RESTART_HAK_PLUS,
    kn.KN,
    kn.KN_PLUS_PLUS,
    kn.KN_PLUS,
    rinott.R_PLUS,
    paulson.PAULSON,
    restarting.RESTARTING_II,
    restarting.RESTARTING_I,
    hak.HAK,
    hak.C,
    md_r.D_C,
    md_r.D_A,
    zak.ZAK,
    restart_hak.RESTART_HAK,
)
_BY_NAME = {name: entry for entry in CATALOGUE for name in (entry.name, *entry.aliases)}
# These follow from the form of a job, and are not chosen by name.
UNLISTED = ("budget", "cuts", "table")

_HEURISTIC_OPTIONS = {
    "transitive": "It drops designs on the word of a design that was itself dropped.",
    "adaptive_zones": "It widens the zones to the gaps that it has seen.",
    "update_variance": "It estimates the variances anew at every stage.",
    "two_sample": "It compares unequal samples under common random numbers.",
}


def find(name: str) -> tuple[str, Entry]:
    """The entry for a name in any letter case, and that name as the catalogue spells it."""
    for known, entry in _BY_NAME.items():
        if known.lower() == name.lower():
            return known, entry
    if name.lower() in UNLISTED:
        message = f"{name.lower()} cannot be asked for. Leave `procedure` out"
        raise InvalidInput.at("procedure", message)
    hint = suggestion(name, ["auto", *_BY_NAME])
    raise InvalidInput.at("procedure", f"there is no procedure {name!r}. {hint}")


def with_defaults(entry: Entry, problem: Problem) -> Problem:
    """The problem with all this procedure's options set, so that later defaults cannot move it."""
    options = {**entry.options, **problem.options.given()}
    is_open = "common_random_numbers" in problem.left_open
    common = entry.prefers_common_seeds if is_open else problem.common_random_numbers
    if not common:
        options.pop("two_sample", None)
    return replace(problem, options=Options.model_validate(options), common_random_numbers=common)


def refusal(entry: Entry, problem: Problem) -> FieldError | None:
    """Why this procedure cannot run this problem, if it cannot."""
    name, given = entry.name, problem.options.given()
    is_steady, is_correlated = problem.warmup is not None, problem.common_random_numbers
    rules = [
        (entry.objective and problem.indifference is None, "objective", f"{name} needs one"),
        (
            not entry.objective and problem.indifference is not None,
            "objective",
            f"{name} checks feasibility alone, and takes no objective",
        ),
        (problem.constraints and not entry.constraints, "constraints", f"{name} takes none"),
        (
            len(problem.thresholds) > 1 and not entry.threshold_lists,
            "constraints",
            f"{name} takes one threshold a constraint, not a list",
        ),
        (
            is_correlated and not entry.common_random_numbers,
            "common_random_numbers",
            f"{name} needs independent designs",
        ),
        (
            problem.rarest_event and not entry.waits_for_rare_events,
            "rarest_event",
            f"{name} cannot wait for rare events. Raise `first_stage` instead",
        ),
        (
            is_steady and entry.steady_state == "never",
            "steady_state",
            f"{name} needs independent replications",
        ),
        (
            is_steady and entry.steady_state == "with_batch" and problem.batch == 1,
            "batch",
            f"on a steady-state run, {name} works on batch means. Set `batch` so large that they "
            "are nearly independent",
        ),
        (
            problem.systems > entry.max_systems,
            "procedure",
            f"{name} takes at most {entry.max_systems:,} designs, not {problem.systems:,}",
        ),
        *(
            (
                option not in entry.options,
                f"options.{option}",
                f"{name} has no such option; it takes {', '.join(entry.options) or 'none'}",
            )
            for option in given
        ),
        (
            "two_sample" in given and not is_correlated,
            "options.two_sample",
            "applies only with `common_random_numbers: true`",
        ),
    ]
    for broken, field, message in rules:
        if broken:
            return FieldError(field=field, message=message)
    return entry.refusal(with_defaults(entry, problem))


def grade(entry: Entry, problem: Problem) -> tuple[GuaranteeKind, list[str]]:
    """The kind of guarantee for this problem, and the reasons if it is a heuristic."""
    options = problem.options
    caveats = [text for option, text in _HEURISTIC_OPTIONS.items() if getattr(options, option)]
    if entry.kind == "heuristic":
        caveats.append(f"{entry.name} has no proof.")
    aggregated = options.feasibility_check == "aggregate" and problem.constraints > 1
    if aggregated and options.aggregate_split == "published":
        caveats.append("The aggregate feasibility test gets no share of the error.")
    has_binary = (problem.binary & ~problem.deterministic).any()
    if has_binary and problem.batch == 1 and entry.kind == "exact" and not entry.proved_for_binary:
        caveats.append(f"{entry.name} is proved for normal outputs, which 0/1 outputs are not.")
    caveats += entry.caveats(problem)
    if caveats:
        return "heuristic", caveats
    rests_on_large_batches = problem.warmup is not None or (
        has_binary and problem.batch > 1 and not entry.proved_for_binary
    )
    return ("asymptotic" if rests_on_large_batches else entry.kind), []


def describe(entry: Entry) -> ProcedureInfo:
    shown = {field: getattr(entry, field) for field in ProcedureInfo.model_fields}
    return ProcedureInfo.model_validate({**shown, "options": list(entry.options)})
