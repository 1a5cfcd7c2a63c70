"""Makes the generated pages of docs/reference from the code. Each page has a module here."""

from pathlib import Path

from docs.generate import commands, job, procedures, python, routes, settings, status

FOLDER = Path(__file__).parents[1] / "reference"
_NOTICE = "<!-- `make reference` writes this page from the code. Edit the code, not the page. -->"
_MODULES = {
    "job": job,
    "status": status,
    "python": python,
    "commands": commands,
    "settings": settings,
    "procedures": procedures,
    "routes": routes,
}


def pages() -> dict[Path, str]:
    """Raises `Undescribed` if the code leaves something without a description."""
    return {
        FOLDER / f"{name}.md": "\n\n".join([_NOTICE, *filter(None, module.blocks())]) + "\n"
        for name, module in _MODULES.items()
    }
