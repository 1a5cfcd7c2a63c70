"""What goes into the report, fetched through the public API and put into `page.html`."""

import heapq
import math
from importlib.resources import files
from itertools import islice

import jinja2
from markupsafe import Markup

from simselect.cli.report import charts
from simselect_client import Client
from simselect_schemas import JobSettings, Overview, Status, SystemStatus
from simselect_schemas.wording.question import constraint_text, question
from simselect_schemas.wording.summary import summarise
from simselect_schemas.wording.vocabulary import duration, estimate_text, printable

_PLOTTED = 250
_CLOSE_UP = 10
_RANKED = 20
_LISTED = 40
_CHARTED_CONSTRAINTS = 5
_LISTED_OUTPUTS = 6


def report_of(client: Client, status: Status) -> str:
    return render(status, client.overview(status.id), _systems_to_show(client, status))


def _systems_to_show(client: Client, status: Status) -> list[SystemStatus]:
    """A thinned whole, and the most sampled, which were the hardest to rule out."""
    found = list(client.systems(status.id, sample=_PLOTTED))
    if status.systems > _PLOTTED:
        found += islice(client.systems(status.id, sort="count", descending=True), _LISTED)
    return list({system.index: system for system in found}.values())


def render(status: Status, overview: Overview, systems: list[SystemStatus]) -> str:
    settings, result = overview.settings, status.result
    first = result.selected if result else status.leader
    misses = {miss.name for miss in result.nearest_misses} if result else set()
    best = next((system for system in systems if system.name == first), None)
    listed = heapq.nsmallest(
        _LISTED,
        systems,
        key=lambda system: (
            system.name != first,
            system.state in ("infeasible", "inferior"),
            system.name not in misses,
            -system.count,
            _distance(system, best, settings),
        ),
    )
    star = charts.Star(first, "selected" if result else "leader (unproved)")
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(estimate=estimate_text, duration=duration, count="{:,}".format)
    summary = summarise(status)
    template = files("simselect.cli.report").joinpath("page.html").read_text("utf-8")
    return environment.from_string(template).render(
        status=status,
        overview=overview,
        summary=summary,
        sections=[Markup(section.html()) for section in summary.sections],
        question=question(settings),
        figures=_figures(settings, systems, listed, star),
        uncharted=max(len(settings.constraints) - _CHARTED_CONSTRAINTS, 0),
        legend=charts.legend(systems, star),
        decline=charts.decline(overview.contenders, status.systems, status.observations.used),
        plotted=len(systems),
        listed=listed,
        star=star,
        outputs=settings.outputs[:_LISTED_OUTPUTS],
    )


def _distance(system: SystemStatus, best: SystemStatus | None, settings: JobSettings) -> float:
    """How far a system is from winning, in standard errors. It only orders the report's rows."""
    targets = [(c.output, c.thresholds[-1], c.is_upper_limit) for c in settings.constraints]
    if (goal := settings.objective) and best and (leading := best.outputs.get(goal.output)):
        targets.append((goal.output, leading.mean or 0, goal.goal == "min"))
    gaps = [0.0]
    for output, target, is_lower_better in targets:
        estimate = system.outputs.get(output)
        if estimate is None or estimate.mean is None:
            return math.inf
        gap = estimate.mean - target if is_lower_better else target - estimate.mean
        if gap > 0:
            gaps.append(gap / estimate.standard_error if estimate.standard_error else math.inf)
    return max(gaps)


def _figures(
    settings: JobSettings,
    systems: list[SystemStatus],
    listed: list[SystemStatus],
    star: charts.Star,
) -> list[tuple[str, Markup, bool]]:
    """Each chart with its caption, and whether it takes the page's whole width."""
    objective, constraints = settings.objective, settings.constraints[:_CHARTED_CONSTRAINTS]
    figures = []
    if objective and not constraints:
        chart = charts.ranking(listed[:_RANKED], objective.output, star, objective.goal == "max")
        figures.append((f"{objective.output} of the closest contenders", chart, True))
    for constraint in constraints:
        caption = constraint_text(constraint)
        if not objective:
            descending = not constraint.is_upper_limit
            chart = charts.ranking(
                listed[:_RANKED], constraint.output, star, descending, constraint
            )
            figures.append((caption, chart, True))
            continue
        has_close_up = len(systems) > _CLOSE_UP
        figures.append((caption, charts.scatter(systems, constraint, objective, star), False))
        if has_close_up:
            chart = charts.scatter(listed[:_CLOSE_UP], constraint, objective, star)
            figures.append((f"Close up: the {_CLOSE_UP} closest contenders", chart, False))
    return [figure for figure in figures if figure[1]]
