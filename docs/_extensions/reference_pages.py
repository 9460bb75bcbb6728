"""Writes the pages under reference.md: the API from docstrings, the commands from their help."""

import contextlib
import importlib
import inspect
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from sphinx.application import Sphinx

from cpmp_models.cli.app import build_app
from cpmp_models.cli.commands.methods import methods_command
from cpmp_models.methods.table import METHODS
from internal_members import INTERNAL

FOLDER = "generated"
SUBPACKAGES = ("rules", "models", "generators", "views", "yard", "studies")
PACKAGES = ("cpmp_models", *(f"cpmp_models.{name}" for name in SUBPACKAGES))
# What a class inherits from these is Python's own, and is not listed.
STANDARD_BASES = "object, tuple, str, BaseException, Enum"


def heading(text: str, underline: str) -> str:
    return f"{text}\n{underline * len(text)}\n\n"


def package_page(package: str) -> str:
    module = importlib.import_module(package)
    page = f"{heading(package, '=')}.. automodule:: {package}\n\n"
    for name in module.__all__:
        if inspect.isclass(getattr(module, name)):
            # A named tuple's docstring describes its fields; Python's own text for them is noise.
            left_out = sorted({*INTERNAL, *getattr(getattr(module, name), "_fields", ())})
            page += f".. autoclass:: {name}\n   :members:\n"
            page += f"   :exclude-members: {', '.join(left_out)}\n"
            page += f"   :inherited-members: {STANDARD_BASES}\n\n"
        else:
            page += f".. autofunction:: {name}\n\n"
    return page


def as_printed(text: str) -> str:
    return f"```text\n{text.strip()}\n```\n\n"


def command_sections(command: Any, name: str, parent: Any = None) -> Iterator[str]:
    context = typer.Context(command, parent, name, terminal_width=96)
    yield f"## {context.command_path}\n\n{as_printed(command.get_help(context))}"
    for child_name, child in getattr(command, "commands", {}).items():
        yield from command_sections(child, child_name, context)


def commands_page() -> str:
    sections = command_sections(typer.main.get_command(build_app()), "cpmp")
    return "# Commands\n\nThis is what `--help` prints for each command.\n\n" + "".join(sections)


def methods_page() -> str:
    page = "# Methods and their options\n\nThis is what `cpmp methods` prints. Set an option with "
    page += "`-O NAME=VALUE` on the command line, or as a keyword of `solve`.\n\n"
    for name in METHODS:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            methods_command([name])
        description = printed.getvalue().partition("\n\n")[0]
        page += f"## {name}\n\n{as_printed(description)}"
    return page


def write_pages(app: Sphinx) -> None:
    pages = {f"{package}.rst": package_page(package) for package in PACKAGES}
    pages |= {"commands.md": commands_page(), "methods.md": methods_page()}
    folder = Path(app.srcdir, FOLDER)
    folder.mkdir(exist_ok=True)
    for name, text in pages.items():
        (folder / name).write_text(text, encoding="utf-8")


def list_pages(app: Sphinx, name: str, source: list[str]) -> None:
    if name == "reference":
        entries = "".join(f"{FOLDER}/{page}\n" for page in (*PACKAGES, "commands", "methods"))
        toctree = f"```{{toctree}}\n:maxdepth: 1\n\n{entries}```"
        source[0] = source[0].replace("<!-- generated pages -->", toctree)


def convert_code_spans(
    app: Sphinx, what: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """Docstrings mark code with one backtick, as Markdown does. Sphinx wants two."""

    def doubled(span: re.Match[str]) -> str:
        code, suffix = span.groups()  # as in `Move`s, which needs an escaped space before the s
        return f"``{code}``\\ {suffix}" if suffix else f"``{code}``"

    lines[:] = re.sub(r"(?<!`)`([^`]+)`(?!`)(\w?)", doubled, "\n".join(lines)).split("\n")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
    app.connect("source-read", list_pages)
    app.connect("autodoc-process-docstring", convert_code_spans, priority=400)  # before Napoleon
