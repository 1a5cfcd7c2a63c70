"""The facts about Python names: what the packages export, and what the manual uses."""

import dataclasses
import dis
import inspect
import pkgutil
import typing
from importlib import import_module

from pydantic import BaseModel

PACKAGES = ("simselect", "simselect_client", "simselect_schemas")
_IN_THE_MANUAL = (
    "simselect.demo.inventory:inventory",
    "simselect.procedures.base:Entry",
    "simselect.procedures.base:Procedure",
)
# What "Adding a procedure" uses of a procedure's attributes. Their classes may live anywhere.
_OF_A_PROCEDURE = {
    "problem": ("first_stage",),
    "sampler": ("advance", "reach", "read_many", "take"),
    "board": ("contenders", "declare_all_feasible", "drop_inferior", "standing"),
}
# The manual gives these no module.
_SOMEWHERE_IN_PROCEDURES = {"CATALOGUE", "Comparison", "FeasibilityCheck"}
# Members of `Entry` and `Procedure` that only simselect's own procedures use.
_NOT_IN_THE_MANUAL = {
    "Entry": (
        "first_count",
        "guards_against_skew",
        "prefers_common_seeds",
        "waits_for_rare_events",
    ),
    "Procedure": ("gap", "leader"),
}
_PROTOCOLS = ("__enter__", "__exit__", "__aenter__", "__aexit__", "__call__", "__iter__")


def facts():
    found = {}
    references = list(_IN_THE_MANUAL)
    packages = [name for root in PACKAGES for name in _modules(root, packages_only=True)]
    for module in (*packages, "simselect.stats.estimators", "simselect.cli.report"):
        if names := sorted(getattr(import_module(module), "__all__", ())):
            found[f"{module}.__all__"] = names
            references += [f"{module}:{name}" for name in names]
    for reference in references:
        found |= named(reference)
    return found | _procedure_parts()


def named(reference):
    """The facts about `module:name`, or none if it cannot be imported."""
    try:
        thing = pkgutil.resolve_name(reference)
    except (ImportError, AttributeError):
        return {}
    name = reference.replace(":", ".")
    if not inspect.isclass(thing):
        return {name: _call(thing) if inspect.isroutine(thing) else []}
    bases = [f"<{base.__name__}" for base in thing.__mro__[1:-1] if base.__module__ == "builtins"]
    abstract = [f"!{method}" for method in sorted(getattr(thing, "__abstractmethods__", ()))]
    hidden = _NOT_IN_THE_MANUAL.get(thing.__name__, ())
    members = [member for member in _members(thing) if member not in hidden]
    return {
        name: [*bases, *members, *abstract],
        f"{name}()": [fact for fact in _constructor(thing) if fact.rstrip("=") not in hidden],
        **_methods(name, thing, members),
    }


def _modules(package, packages_only=False):
    inner = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
    return [package, *(module.name for module in inner if module.ispkg or not packages_only)]


def _procedure_parts():
    names = {name for m in _modules("simselect.procedures") for name in vars(import_module(m))}
    found = {"simselect.procedures.*": sorted(names & _SOMEWHERE_IN_PROCEDURES)}
    procedure = pkgutil.resolve_name("simselect.procedures.base:Procedure")
    classes = typing.get_type_hints(procedure.__init__)
    for part, used in _OF_A_PROCEDURE.items():
        name = f"Procedure.{part}"
        found[name] = [member for member in _members(classes[part]) if member in used]
        found |= _methods(name, classes[part], found[name])
    return found


def _members(cls):
    """Public methods, properties, fields and attributes, inherited ones included."""
    names = set()
    for base in cls.__mro__:
        if base.__module__.partition(".")[0] not in PACKAGES:
            continue
        names |= {*vars(base), *inspect.get_annotations(base)}
        for method in filter(inspect.isfunction, vars(base).values()):
            if method.__name__ == "__init__":
                steps = dis.get_instructions(method)
                names |= {step.argval for step in steps if step.opname == "STORE_ATTR"}
    if issubclass(cls, BaseModel):
        names -= set(dir(BaseModel))
        names -= {"model_config", "model_post_init"}
    return sorted(name for name in names if not name.startswith("_") or name in _PROTOCOLS)


def _methods(name, cls, members):
    found = {}
    has_defaults = dataclasses.is_dataclass(cls)
    fields = {field.name for field in dataclasses.fields(cls)} if has_defaults else ()
    for member in members:
        method = getattr(cls, member, None)
        if inspect.isroutine(method) and member not in fields and member not in _PROTOCOLS:
            takes_self = inspect.isfunction(inspect.getattr_static(cls, member))
            found[f"{name}.{member}"] = _call(method, skip=takes_self)
    return found


def _constructor(cls):
    if issubclass(cls, BaseModel):
        return [f"!{name}" for name, field in cls.model_fields.items() if field.is_required()]
    if issubclass(cls, Exception) and not inspect.isfunction(cls.__init__):
        return []
    return _call(cls)


def _call(function, skip=0):
    """`0:job` may be given first, `job=` by name, and `!job` must be given."""
    found = ["async"] if inspect.iscoroutinefunction(function) else []
    for position, argument in enumerate([*inspect.signature(function).parameters.values()][skip:]):
        name, kind = argument.name, argument.kind
        if kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            found.append("*" if kind is argument.VAR_POSITIONAL else "**")
            continue
        if kind is not argument.KEYWORD_ONLY:
            found.append(f"{position}:{name}")
        if kind is not argument.POSITIONAL_ONLY:
            found.append(f"{name}=")
        if argument.default is argument.empty:
            found.append(f"!{name}")
    return found
