"""What programs can see of pwlapprox, as plain data. Each release has its ``surface.json``."""

import argparse
import dataclasses
import inspect
from unittest import mock

import pwlapprox as pw
import pwlapprox.examples
from pwlapprox.cli import main


def arguments(function):
    """[name, kind, default] of each."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def names():
    """Each public name and member, with its arguments if it can be called."""
    public = {name: getattr(pw, name) for name in pw.__all__}
    public |= {f"examples.{name}": getattr(pw.examples, name) for name in pw.examples.__all__}
    found = {}
    for name, thing in public.items():
        made_by_users = inspect.isfunction(thing) or name in ("Model", "Direction")
        found[name] = arguments(thing) if made_by_users else []
        if not inspect.isclass(thing):
            continue
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for member in {*vars(thing), *(field.name for field in fields)}:
            if not member.startswith("_"):
                value = getattr(thing, member, None)
                routine = inspect.isfunction(value) or inspect.ismethod(value)
                found[f"{name}.{member}"] = arguments(value) if routine else []
    return found


def flags():
    """Each command's options and positional arguments, with their choices."""

    class Built(BaseException):
        pass

    def capture(parser, *_):
        raise Built(parser)

    found = {}
    for name in ("approximate", "demo", "show", "verify", "sweep", "profiles"):
        try:
            with mock.patch.object(argparse.ArgumentParser, "parse_intermixed_args", capture):
                main([name])
        except Built as built:
            for action in built.args[0]._actions:
                for flag in action.option_strings or [action.dest]:
                    found[f"{name} {flag}"] = sorted(action.choices or [])
    return found
