"""A table as HTML, Markdown, LaTeX and CSV. In each, a user's text stays text."""

import html
import re
import textwrap
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas
from tabulate import tabulate

from cpmp_models.formats.cells import inert

MISSING = "\N{EN DASH}"
LATEX_HEADING_WIDTH = 7
_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},  # they would extend a row's \\
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        MISSING: "--",
    }
)


class Column(NamedTuple):
    key: str
    heading: str
    number_format: str = ""  # empty for text
    optional: bool = False  # people see it only if it holds something other than zero
    alarming: bool = False  # anything but zero should catch the eye
    long: bool = False  # a page breaks its text into lines


GOAL = Column("goal", "Goal", long=True)


@dataclass(frozen=True)
class Table:
    name: str
    frame: pandas.DataFrame
    columns: tuple[Column, ...]
    note: str = ""

    def _shown(self) -> list[Column]:
        return [c for c in self.columns if not c.optional or self.frame[c.key].fillna(0).any()]

    def _cells(self, limit: int | None = None) -> list[list[str]]:
        """The headings, then each row."""
        shown = self._shown()
        rows = self.frame[[column.key for column in shown]].iloc[:limit].itertuples(index=False)
        return [[c.heading for c in shown], *(list(map(_cell, shown, row)) for row in rows)]

    def html(self, limit: int | None = None) -> str:
        shown = self._shown()
        headings, *rows = self._cells(limit)

        def line(tag: str, cells: list[str]) -> str:
            return "".join(
                f"<{tag}{_classes(column, cell, tag)}>{html.escape(cell)}</{tag}>"
                for column, cell in zip(shown, cells, strict=True)
            )

        body, above = [], None
        for cells in rows:
            if shown[0].key in ("group", "goal") and cells[0] == above:
                body.append(f"<tr>{line('td', ['', *cells[1:]])}</tr>")
            else:
                body.append(f'<tr class="ruled">{line("td", cells)}</tr>')
            above = cells[0]
        note = self.note
        if len(rows) < len(self.frame):
            note += f" The first {len(rows):,} of {len(self.frame):,} rows are shown;"
            note += f" tables/{self.name}.csv has all."
        return (
            f'<div class="scroll" tabindex="0"><table id="{self.name}">'
            f"<thead><tr>{line('th', headings)}</tr></thead><tbody>{''.join(body)}</tbody>"
            f'</table></div><p class="note">{html.escape(note)}</p>'
        )

    def markdown(self) -> str:
        headings, *rows = ([_markdown(cell) for cell in row] for row in self._cells())
        sides = ["right" if column.number_format else "left" for column in self._shown()]
        return tabulate(rows, headings, "pipe", colalign=sides, disable_numparse=True) + "\n"

    def latex(self) -> str:
        """Not by tabulate, which leaves `[`, `*` and `|` unescaped and breaks on an empty table."""
        shown = self._shown()
        cells = [map(_latex_heading, shown), *(map(_latex, shown, r) for r in self._cells()[1:])]
        headings, *rows = (" & ".join(row) + r" \\" for row in cells)
        alignment = "".join("r" if column.number_format else "l" for column in shown)
        lines = [r"% Needs \usepackage{booktabs}", rf"\begin{{tabular}}{{{alignment}}}"]
        lines += [r"\toprule", headings, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""]
        return "\n".join(lines)


def _cell(column: Column, value: Any) -> str:
    if pandas.isna(value):
        return MISSING
    if column.number_format:
        return format(value, column.number_format)
    return "".join(c if c.isprintable() else " " for c in str(value))


def _classes(column: Column, cell: str, tag: str) -> str:
    names = ["number"] if column.number_format else ["long"] * column.long
    if tag == "td" and cell in ("0", MISSING):
        names.append("quiet")
    elif tag == "td" and column.alarming:
        names.append("alarm")
    return f' class="{" ".join(names)}"' if names else ""


def _latex(column: Column, cell: str) -> str:
    if column.number_format and cell.startswith("-"):
        return f"$-${cell[1:].translate(_LATEX)}"
    return cell.translate(_LATEX)


def _latex_heading(column: Column) -> str:
    """A long heading over numbers is broken into lines, or the table would not fit a page."""
    width = LATEX_HEADING_WIDTH if column.number_format else len(column.heading)
    wrapped = textwrap.wrap(column.heading, width, break_long_words=False)
    lines = [line.translate(_LATEX) for line in wrapped]
    return lines[0] if len(lines) == 1 else r"\shortstack[r]{" + r"\\".join(lines) + "}"


def _markdown(cell: str) -> str:
    # An underscore inside a word has no meaning in Markdown.
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", cell)


def as_csv(frame: pandas.DataFrame) -> str:
    safe = frame.copy()
    for name in safe.select_dtypes(exclude=["number", "bool", "boolean"]):
        safe[name] = safe[name].map(inert)
    return safe.to_csv(index=False, lineterminator="\n")
