"""The public names and commands as plain data, and what in them would break an earlier user."""

import dataclasses
import inspect
import json

import click

import steradian as sr
from steradian._cli.main import cli

BY_POSITION = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"
BY_NAME = "POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY"
MADE_BY_FUNCTIONS = {  # their constructors are not public
    f"steradian.{name}"
    for name in ("grids.Grid", "RadianceField", "CheckReport", "Finding", "OrbitLoads", "Couplings")
} | {"steradian.Weather", "steradian.Insolation"}


def surface():
    """One entry for each name, parameter, command, argument and flag, as JSON gives it back."""
    entries = dict(_module(sr)) | dict(_command(cli, "$ steradian"))
    return json.loads(json.dumps(entries))


def _module(module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(value):
            yield path, {"is": "module"}
            yield from _module(value)
        elif inspect.isclass(value):
            yield from _class(value, path)
        else:
            yield path, {"is": "function"}
            yield from parameters(value, path)


def _class(cls, path):
    bases = [base.__name__ for base in cls.__mro__[1:-1] if base.__module__ == "builtins"]
    yield path, {"is": "class", "bases": bases}
    if issubclass(cls, BaseException):
        return
    if path not in MADE_BY_FUNCTIONS:
        yield from parameters(cls, path)
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for name in sorted({*dir(cls), *fields}):
        if (name.startswith("_") and name != "__len__") or is_inherited(cls, name):
            continue
        if name in fields or not callable(getattr(cls, name)):
            yield f"{path}.{name}", {"is": "attribute"}
        else:
            yield f"{path}.{name}", {"is": "method"}
            yield from parameters(getattr(cls, name), f"{path}.{name}")


def is_inherited(cls, name):
    """What a named tuple has from `tuple` is not ours, and may have no signature."""
    return issubclass(cls, tuple) and hasattr(tuple, name)


def parameters(function, path):
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(given):
        kind, has_default = parameter.kind.name, parameter.default is not parameter.empty
        entry = {"is": "parameter", "of": path, "kind": kind}
        entry["required"] = not has_default and not kind.startswith("VAR_")
        if kind in BY_POSITION:
            entry["position"] = position
        if has_default:
            entry["default"] = repr(parameter.default)
        yield f"{path}({parameter.name})", entry


def _command(command, path):
    yield path, {"is": "command"}
    context = click.Context(command, **cli.context_settings)
    yield from command_parameters(command.get_params(context), path)
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            yield from _command(command.get_command(context, name), f"{path} {name}")


def command_parameters(given, path):
    """Arguments go by position and options by flag, as a user never sees click's names."""
    arguments = [parameter for parameter in given if isinstance(parameter, click.Argument)]
    for position, argument in enumerate(arguments):
        entry = {"is": "argument", "of": path, "repeats": argument.nargs == -1}
        yield f"{path} <{position}>", entry | _values(argument)
    for option in (parameter for parameter in given if isinstance(parameter, click.Option)):
        entry = {"is": "option", "of": path, "flags": [*option.opts, *option.secondary_opts]}
        entry |= {"values": 0 if option.is_flag else option.nargs, "repeats": option.multiple}
        if isinstance(option.flag_value, str):
            entry["bare"] = option.flag_value  # what the flag means without a value
        for flag in entry["flags"]:
            yield f"{path} {flag}", entry | _values(option)


def _values(parameter):
    entry, default = {"required": parameter.required}, parameter.to_info_dict()["default"]
    if isinstance(parameter.type, click.Choice):
        entry["choices"] = list(parameter.type.choices)
    if default is not None and default is not False and default != ():
        entry["default"] = list(default) if isinstance(default, tuple | list) else [default]
    return entry


def breaks(released, today):
    """A line for each way in which a use of `released` would fail or change under `today`."""
    found = []
    for name, old in released.items():
        if name not in today:
            found.append(f"{name}: gone")
        else:
            found += [f"{name}: {change}" for change in _changes(old, today[name])]
    for name, new in today.items():
        if name not in released and new.get("required") and new["of"] in released:
            is_alias = any(f"{new['of']} {flag}" in released for flag in new.get("flags", []))
            found += [] if is_alias else [f"{name}: new, and required"]
    return found


def _changes(old, new):
    for key in "is", "values":
        if old.get(key) != new.get(key):
            yield f"{key} {new.get(key)}, not {old.get(key)}"
    for key in "position", "bare":
        if key in old and old[key] != new.get(key):
            yield f"{key} {new.get(key)}, not {old[key]}"
    for key in "bases", "flags", "choices":
        if key in new and (lost := [item for item in old.get(key, []) if item not in new[key]]):
            yield f"{key} without {', '.join(lost)}"
    if "choices" in new and "choices" not in old:
        yield "limited to choices"
    if old.get("kind") in BY_NAME and new.get("kind") not in BY_NAME:
        yield "no longer a keyword"
    if old.get("repeats") and not new.get("repeats"):
        yield "no longer repeats"
    if not old.get("required"):
        if new.get("required"):
            yield "now required"
        elif old.get("default") != new.get("default"):
            yield f"default {new.get('default')}, not {old.get('default')}"
