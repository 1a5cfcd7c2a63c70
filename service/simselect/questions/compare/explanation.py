"""What changes: the few sentences with which a comparison opens. They add nothing to its claim."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from simselect.questions.compare import wording as words
from simselect.questions.compare.findings import Findings
from simselect.questions.compare.terms import NO_VERDICT, SAME, UNCLEAR, VERDICTS, WORSE
from simselect.stats.bounds import TRUSTED_SIZE

_MOST_OUTPUTS, _MOST_HARMFUL, _MOST_SCENARIO_SENTENCES = 4, 4, 3


def explain(findings: Findings) -> list[str]:
    settings = findings.definition.settings
    counts = findings.intervals.counts * settings.batch
    fewest, most = int(counts.min()), int(counts.max())
    opening = words.in_these(fewest, most) if fewest < TRUSTED_SIZE else None
    sentences = [words.only_means(opening, len(findings.designs) > 1)]
    has_verdicts = (findings.verdicts != NO_VERDICT).any()
    if settings.baseline and has_verdicts:
        numbers = np.bincount(findings.verdicts.ravel()).tolist()
        by_verdict = {str(VERDICTS[at]): n for at, n in enumerate(numbers) if at and n}
        sentences = [words.overall(opening, settings.baseline, by_verdict, sum(numbers[1:]))]
    if opening:
        sentences.append(words.could_miss(fewest))
    if has_verdicts:
        sentences += _changes(findings)
        sentences += _harms(findings)
    if has_verdicts and len(findings.scenarios) > 1:
        sentences += _between_scenarios(findings)
    differences = findings.intervals.differences
    is_paired = findings.intervals.is_paired[:, None]
    if zeros := int((is_paired & differences.is_rough & (differences.values == 0)).sum()):
        sentences.append(words.exactly_zero(zeros))
    if findings.is_rough.any():
        outputs = [findings.outputs[at] for at in np.flatnonzero(findings.is_rough.any(axis=0))]
        sentences.append(words.rough(int(findings.is_rough.sum()), len(findings), outputs))
    return sentences


def _changes(findings: Findings) -> Iterator[str]:
    verdicts, designs = findings.verdicts, len(findings.designs)
    is_change = ~np.isin(verdicts, (NO_VERDICT, SAME, UNCLEAR))
    changed = np.flatnonzero(is_change.any(axis=0)).tolist()
    for column in changed[:_MOST_OUTPUTS]:
        sizes = np.abs(findings.intervals.differences.values[:, column])
        cell = int(np.where(is_change[:, column], sizes, -1).argmax())
        changing = int(is_change[:, column].reshape(-1, designs).any(axis=0).sum())
        yield words.largest_change(findings.interval(cell, column), changing, designs - 1)
    if changed[_MOST_OUTPUTS:]:
        yield words.also_changed([findings.outputs[at] for at in changed[_MOST_OUTPUTS:]])
    is_same = np.isin(verdicts, (NO_VERDICT, SAME)).all(axis=0)
    for are_same in (True, False):
        columns = (~is_change.any(axis=0) & (is_same == are_same)).nonzero()[0]
        if len(columns):
            yield words.unchanged([findings.outputs[at] for at in columns], are_same)


def _harms(findings: Findings) -> Iterator[str]:
    """What an option costs is easily overlooked beside what it gains."""
    shape = (len(findings.scenarios), len(findings.designs), -1)
    is_worse = (findings.verdicts == WORSE).reshape(shape).any(axis=0)
    harms = {
        findings.designs.name(design): [
            findings.outputs[at] for at in is_worse[design].nonzero()[0]
        ]
        for design in np.flatnonzero(is_worse.any(axis=1))[:_MOST_HARMFUL].tolist()
    }
    if harms:
        yield words.harms(harms, int(is_worse.any(axis=1).sum()) - len(harms))


def _between_scenarios(findings: Findings) -> Iterator[str]:
    """Those whose verdicts are all clear come first, since an unclear one may agree after all."""
    verdicts = findings.verdicts.reshape(len(findings.scenarios), len(findings.designs), -1)
    designs, columns = (verdicts != verdicts[0]).any(axis=0).nonzero()
    if not len(designs):
        yield words.same_in_all_scenarios()
        return
    has_unclear = (verdicts[:, designs, columns] == UNCLEAR).any(axis=0)
    for at in has_unclear.argsort(kind="stable")[:_MOST_SCENARIO_SENTENCES].tolist():
        scenarios = defaultdict(list)
        own = verdicts[:, designs[at], columns[at]].tolist()
        for scenario, verdict in zip(findings.scenarios, own, strict=True):
            scenarios[str(VERDICTS[verdict])].append(str(scenario))
        name = findings.designs.name(int(designs[at]))
        yield words.by_scenario(name, findings.outputs[columns[at]], scenarios)
    if len(designs) > _MOST_SCENARIO_SENTENCES:
        yield words.more_differ(len(designs) - _MOST_SCENARIO_SENTENCES)
