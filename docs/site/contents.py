"""The site's table of contents, from the pages that exist."""

from pathlib import Path

_GUIDES = (
    *("tutorial", "gallery", "asking", "models", "tables", "answers", "service", "methods"),
    *("figures", "architecture"),
)
_REFERENCE = (
    *("job", "status", "python", "commands", "settings", "procedures", "routes"),
    *("files", "programs", "protocol", "access", "limits", "papers"),
)
_MORE = ("examples/README.md", "clients/javascript/README.md", "CHANGELOG.md")


def contents(root: Path) -> dict[str, list[Path]]:
    """The pages under each caption. One that is not named here comes last in its part."""
    return {
        "Guides": _in_order(root / "docs", _GUIDES),
        "Reference": _in_order(root / "docs/reference", _REFERENCE),
        "More": [root / name for name in _MORE if (root / name).exists()],
    }


def _in_order(folder: Path, order: tuple[str, ...]) -> list[Path]:
    def place(page: Path) -> tuple[int, str]:
        return (order.index(page.stem) if page.stem in order else len(order)), page.stem

    return sorted(folder.glob("*.md"), key=place)
