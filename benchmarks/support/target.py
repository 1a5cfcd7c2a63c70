"""A measured figure beside what it should be."""

import sys
from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    measure: str
    value: float
    least: float | None = None
    most: float | None = None

    @property
    def is_met(self):
        return (self.least is None or self.value >= self.least) and (
            self.most is None or self.value <= self.most
        )

    def __str__(self):
        wanted = (
            f"≥ {self.least:g}"
            if self.least
            else "none"
            if self.most is None
            else f"≤ {self.most:g}"
        )
        shown = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.measure} | {shown} | {wanted}{'' if self.is_met else ' (missed)'} |"


def report(targets):
    """Print them as a table, and exit with 1 if any is missed."""
    print("\n| Measure | Result | Target |\n|---|---|---|", *targets, sep="\n")
    sys.exit(not all(target.is_met for target in targets))


def measure(measures):
    """Run those that the command line names, or else all, and report their targets."""
    by_name, names = {one.__name__: one for one in measures}, sys.argv[1:]
    if unknown := set(names) - set(by_name):
        sys.exit(f"There is no measure {unknown.pop()}. Choose from: {', '.join(by_name)}")
    targets = []
    for name in names or by_name:
        print(f"\n{name}", flush=True)
        targets += by_name[name]()
    report(targets)
