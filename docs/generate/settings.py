"""settings.md: every SIMSELECT_ variable. A setting's meaning is the help of its flag."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from docs.generate import commands
from docs.generate.markdown import Undescribed, names, prose, table, value
from simselect.server.api.settings import Settings

_OF_THE_SERVICE = """
Each setting is a variable and a flag of `simselect serve`, and the flag wins. Where a flag may be
repeated, its variable takes the values with commas between them.
"""


def blocks() -> Iterator[str]:
    every = commands.every()
    yield "# Settings"
    yield "## The service"
    yield prose(_OF_THE_SERVICE)
    flags = {param.name: param for param in every[commands.SERVE].params}
    rows = []
    for name, field in Settings.model_fields.items():
        flag = flags.get(name) or flags.get(name.removesuffix("s"))
        if not flag:
            raise Undescribed(f"The setting {name} needs a flag of `serve`, with its help")
        label = f"`SIMSELECT_{name.upper()}`, {commands.label(flag)}"
        rows.append([label, value(field.default), commands.meaning(flag, commands.SERVE)])
    yield table(["Variable and flag", "Default", "Meaning"], rows)

    yield "## The other commands"
    params: dict[str, Any] = {}
    readers = defaultdict(list)
    for name, command in every.items():
        for param in command.params:
            if param.envvar:
                params.setdefault(param.envvar, param)
                readers[param.envvar].append(name.removeprefix("simselect "))
    rows = [
        [
            f"`{variable}`, {commands.label(param)}",
            value(param.default),
            f"{commands.meaning(param, variable)} For {names(readers[variable])}.",
        ]
        for variable, param in params.items()
    ]
    yield table(["Variable and flag", "Default", "Meaning"], rows)
    yield prose(
        "In Python and Node, the clients read `SIMSELECT_TOKEN` too, and `serve` reads "
        "`SIMSELECT_SIMULATOR_TOKEN`."
    )
