"""The report as one HTML page that needs no other file and no script."""

import base64
from collections import Counter
from dataclasses import dataclass
from html import escape
from importlib import resources
from typing import Any

import pandas

from cpmp_models.plurals import counted
from cpmp_models.studies.fields import spelled
from cpmp_models.studies.report.tables import Column, Table
from cpmp_models.studies.report.warm_starts import cold_runs
from cpmp_models.studies.study_rules import in_words

MOST_FAULTS = 50
MOST_GROUP_ROWS = 2000
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_PLOT_NOTE = (
    "Means over all runs made, failed ones included. A run counts as 100% while it has no plan or "
    "no bound, and never as more. A bay's known optimum stands in for its best bound and plan."
)


@dataclass(frozen=True, kw_only=True)
class Content:
    manifest: dict[str, Any]
    environments: list[dict[str, Any]]
    summary: Table
    groups: Table
    moves: Table
    times: Table
    warm_starts: Table
    contradictions: Table
    failures: Table
    plots: list[str]

    def tables(self) -> list[Table]:
        return [value for value in vars(self).values() if isinstance(value, Table)]


def render(content: Content) -> str:
    sections = _sections(content)
    anchors = {title: title.lower().replace(" ", "-") + "-section" for title in sections}
    title = escape(content.manifest["title"])
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{title}</title><style>{style}</style></head><body><main>",
            f'<h1>{title}</h1><p class="scope">{_scope(content)}</p>',
            "<nav>",
            *(f'<a href="#{anchor}">{name}</a>' for name, anchor in anchors.items()),
            "</nav>",
            *_alerts(content),
            *(f'<h2 id="{anchors[name]}">{name}</h2>{body}' for name, body in sections.items()),
            "</main></body></html>\n",
        ]
    )


def _sections(content: Content) -> dict[str, str]:
    sections = {}
    if len(content.contradictions.frame):
        sections["Contradictions"] = content.contradictions.html(MOST_FAULTS)
    sections["Summary"] = content.summary.html()
    if len(content.warm_starts.frame):
        sections["Warm starts"] = content.warm_starts.html()
    if content.plots:
        images = "".join(map(_image, content.plots))
        sections["Over time"] = f'{images}<p class="note">{_PLOT_NOTE}</p>'
    if len(content.moves.frame):
        baseline = escape(content.moves.frame["baseline"].iloc[0])
        measure = "Objective" if "goal" in content.moves.frame else "Moves"
        sections["Paired comparisons"] = (
            f"<h3>{measure}, against {baseline}</h3>{content.moves.html()}"
            f"<h3>Time, against {baseline}</h3>{content.times.html()}"
        )
    if content.groups.frame["group"].nunique() > 1:
        sections["By group"] = content.groups.html(MOST_GROUP_ROWS)
    if len(content.failures.frame):
        sections["Failures"] = content.failures.html(MOST_FAULTS)
    if len((rules := _rules(content.manifest["bays"])).frame):
        sections["Rules"] = rules.html(MOST_FAULTS)
    machines = "".join(f"<li>{escape(_machine(**each))}</li>" for each in content.environments)
    sections["Settings"] = f"{_settings(content.manifest['setups']).html()}<ul>{machines}</ul>"
    return sections


def _scope(content: Content) -> str:
    manifest = content.manifest
    factors = (
        counted(len({bay["id"] for bay in manifest["bays"]}), "bay"),
        counted(len(manifest["setups"]), "method"),
        counted(len(manifest["seeds"]), "seed"),
    )
    runs = counted(int(content.summary.frame["runs"].sum()), "run")
    return " &times; ".join(factors) + f" = {runs}"


def _alerts(content: Content) -> list[str]:
    totals = content.summary.frame.sum(numeric_only=True).astype(int)
    wrong = len(content.contradictions.frame)
    alerts = [
        ("bad", wrong, "contradicted by a plan or a known optimum. One side is wrong."),
        ("bad", totals["failed"], "failed, by an error, a crash, a hang or lack of memory."),
        ("warn", totals["not_run"], "not made yet. These results are partial."),
        ("warn", cold_runs(content.warm_starts), "labelled warm ran cold. See Warm starts."),
        ("warn", totals["unverified"], "unverified: a move count came with no plan to replay."),
    ]
    lines = [
        f'<p class="alert {kind}"><b>{counted(int(count), "run")}</b> {text}</p>'
        for kind, count, text in alerts
        if count
    ]
    if not wrong and content.plots:
        lines.append('<p class="alert good">No bound exceeds a plan or a known optimum.</p>')
    return lines


def _image(svg: str) -> str:
    data = base64.b64encode(svg.encode()).decode()
    alternative = "The share of runs proved, and the mean gaps of plans and bounds, over time"
    image = f'<img alt="{alternative}" src="data:image/svg+xml;base64,{data}">'
    return f'<div class="scroll">{image}</div>'


def _settings(setups: list[dict[str, Any]]) -> Table:
    frame = pandas.DataFrame(setups)
    frame["options"] = [
        ", ".join(f"{name}={spelled(value)}" for name, value in setup["options"].items()) or None
        for setup in setups
    ]
    columns = (
        Column("label", "Label"),
        Column("method", "Method"),
        Column("warm_start", "Warm start"),
        Column("horizon", "Horizon"),
        Column("time_limit", "Time limit (s)", "g"),
        Column("workers", "Workers", "d"),
        Column("options", "Options"),
    )
    return Table("settings", frame, columns)


def _rules(bays: list[dict[str, Any]]) -> Table:
    counts = Counter((bay["group"], in_words(bay["rules"])) for bay in bays if "rules" in bay)
    rows = [(group, count, rules) for (group, rules), count in counts.items()]
    columns = (
        Column("group", "Group"),
        Column("bays", "Bays", ",d"),
        Column("rules", "Rules", long=True),
    )
    frame = pandas.DataFrame(rows, columns=[column.key for column in columns])
    note = "A bay under other rules is another bay: "
    note += "plans, bounds and optima are never compared across them."
    return Table("rules", frame, columns, note)


def _machine(machine: dict[str, Any], versions: dict[str, str]) -> str:
    libraries = ", ".join(f"{name} {version}" for name, version in versions.items())
    hardware = f"{machine['cpu']}, {counted(machine['cores'], 'core')}, {machine['system']}"
    return f"{machine['host']}: {hardware}; {libraries}"
