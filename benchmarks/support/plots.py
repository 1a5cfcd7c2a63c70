"""The plot in docs/figures.md. The same figures give the same file."""

from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

IMAGES = Path(__file__).parents[2] / "docs" / "images"


def observations(labels, ours, published):
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.add_subplot()
    rows = range(len(labels))
    axes.barh([r - 0.2 for r in rows], published, 0.4, color="#b4bccb", label="Fewest published")
    bars = axes.barh([r + 0.2 for r in rows], ours, 0.4, color="#3451d1", label="simselect's auto")
    shares = [f"{one / other:.2f} of that" for one, other in zip(ours, published, strict=True)]
    axes.bar_label(bars, shares, padding=3, fontsize=9)
    axes.set_yticks(rows, labels)
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlabel("Mean observations, with 101 systems and 5 constraints")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    with mpl.rc_context({"svg.hashsalt": "", "svg.fonttype": "none"}):
        figure.savefig(IMAGES / "observations.svg", metadata={"Date": None, "Creator": None})
