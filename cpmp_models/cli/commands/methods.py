"""`cpmp methods`"""

import json
import shutil
import textwrap
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from cpmp_models.bay import Bay
from cpmp_models.methods.method import Method, Option
from cpmp_models.methods.table import METHODS, find_method
from cpmp_models.problem import Problem

_KINDS = {bool: "boolean", int: "integer", float: "number", str: "text"}


def register(app: typer.Typer) -> None:
    app.command("methods")(methods_command)


def methods_command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[METHOD]...", help="Only these methods.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the methods, with their sources and options."""
    methods = [find_method(name) for name in names or METHODS]
    if as_json:
        print(json.dumps({"format": 1, "methods": [_method_json(method) for method in methods]}))
        return
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), 100)
    for method in methods:
        print(method.name)
        for depth, line in _method_lines(method):
            indent = "  " * depth
            print(
                textwrap.fill(line, width, initial_indent=indent, subsequent_indent=indent + "  ")
            )
        print()
    print("Set an option with: cpmp solve FILE --method METHOD -O NAME=VALUE")


def _method_lines(method: Method) -> Iterator[tuple[int, str]]:
    """Each line, with how deeply it is indented."""
    yield 1, method.summary
    yield 1, f"Source: {method.source}"
    yield 1, f"Proves optimality: {'yes' if method.proves else 'no'}"
    roles = {"takes one": method.takes_warm_start, "can be one": method.gives_warm_start}
    yield 1, f"Warm start: {', '.join(role for role, has in roles.items() if has) or 'no'}"
    yield 1, f"Objectives: {', '.join(method.objectives)}"
    extras = [
        *["built-in rules"] * method.honours_rules,
        *["rules of your own"] * (method.honours_rules and not method.built_in_rules_only),
        *["a move budget"] * method.honours_budget,
        *["a time budget"] * _honours_time_budget(method),
    ]
    if extras:
        yield 1, f"Honours: {', '.join(extras)}"
    yield 1, "Options:" if method.options else "Options: none"
    for option in method.options:
        choices = f" One of {', '.join(option.choices)}." if option.choices else ""
        yield 2, f"{_default_setting(option)}  {option.help}{choices}"


def _honours_time_budget(method: Method) -> bool:
    return not method.cannot_honour(Problem.of(Bay([[1]], height=1), max_seconds=1))


def _default_setting(option: Option) -> str:
    if option.default is None:
        return option.name
    return f"{option.name}={str(option.default).lower() if option.kind is bool else option.default}"


def _method_json(method: Method) -> dict[str, Any]:
    return {
        "name": method.name,
        "summary": method.summary,
        "source": method.source,
        "proves": method.proves,
        "takes_warm_start": method.takes_warm_start,
        "gives_warm_start": method.gives_warm_start,
        "honours_rules": method.honours_rules,
        "honours_budget": method.honours_budget,
        "honours_time_budget": _honours_time_budget(method),
        "objectives": method.objectives,
        "options": [
            {
                "name": option.name,
                "type": _KINDS.get(option.kind, "any"),
                "default": option.default,
                "help": option.help,
                "minimum": option.minimum,
                "maximum": option.maximum,
                "choices": option.choices,
            }
            for option in method.options
        ],
    }
