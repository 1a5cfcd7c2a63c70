"""The facts about the command line: commands, flags, and SIMSELECT_ settings."""

import enum
import re
import typing
from importlib import import_module
from pathlib import Path

import typer

from simselect.cli import app
from tests.release.surface.homes import internal
from tests.release.surface.python_names import PACKAGES


def facts():
    return {**_command("$ simselect", typer.main.get_command(app)), "settings": _settings()}


def _command(name, command):
    """`--seed=` takes a value, `--only=report` that value, and `0` is the first argument."""
    found, position = [], 0
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            spellings, position = [str(position)], position + 1
        else:
            value = "" if parameter.is_flag else "="
            spellings = [flag + value for flag in (*parameter.opts, *parameter.secondary_opts)]
        first = spellings[0].rstrip("=")
        found += spellings
        found += [f"{first}={choice}" for choice in _choices(parameter)]
        if parameter.multiple or parameter.nargs == -1:
            found.append(f"{first}...")
        variables = parameter.envvar or []
        found += [f"{first}${v}" for v in ([variables] if type(variables) is str else variables)]
        if parameter.required:
            found.append(f"!{first}")
    commands = {name: found}
    for word, inner in getattr(command, "commands", {}).items():
        commands |= _command(f"{name} {word}", inner)
    return commands


def _choices(parameter):
    def of(annotation):
        if isinstance(annotation, enum.EnumType):
            return [member.value for member in annotation]
        if typing.get_origin(annotation) is typing.Literal:
            return typing.get_args(annotation)
        return [choice for inner in typing.get_args(annotation) for choice in of(inner)]

    if descriptor := getattr(parameter, "type_descriptor", None):
        return of(descriptor.annotation)
    return getattr(parameter.type, "choices", ())


def _settings():
    """Those of the service, and any other that the code reads by its name."""
    settings = internal("Settings")
    prefix = settings.model_config["env_prefix"]
    names = {prefix + field.upper() for field in settings.model_fields}
    for package in PACKAGES:
        for file in Path(import_module(package).__file__).parent.rglob("*.py"):
            names.update(re.findall(r'"(SIMSELECT_[A-Z_]+)"', file.read_text(encoding="utf-8")))
    required = [field for field, info in settings.model_fields.items() if info.is_required()]
    return [*sorted(names), *(f"!{prefix}{field.upper()}" for field in required)]
