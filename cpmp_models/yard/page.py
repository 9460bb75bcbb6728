"""A yard's self-contained page: its bays by need, the shift, replays and crane sheets."""

import json
from importlib.resources import files
from string import Template
from typing import Any

from cpmp_models.bay import container_names, stack_names
from cpmp_models.formats.inventory.labels import is_lane, label_key
from cpmp_models.plurals import counted
from cpmp_models.views.badges import attribute_text
from cpmp_models.yard.plans import BayPlan, YardPlan
from cpmp_models.yard.records import clock_time, hours_text
from cpmp_models.yard.sheets import HEADER, Sheet, bay_heading, crane_sheets
from cpmp_models.yard.shift_report import (
    assumption_lines,
    balance,
    idle_lines,
    partial_lines,
    shift_title,
    verdict,
)


def yard_page(plan: YardPlan) -> str:
    """All text reaches the page as JSON, and the script sets it only as text."""
    data = json.dumps(_data(plan), separators=(",", ":")).replace("<", "\\u003c")
    return Template(_asset("page.html")).substitute(
        data=data, style=_asset("page.css"), script=_asset("page.js") + _asset("page_replay.js")
    )


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _data(plan: YardPlan) -> dict[str, Any]:
    totals = balance(plan)
    blocks: dict[object, tuple[str, list[int]]] = {}
    for index, bay in enumerate(plan.bays):
        blocks.setdefault(label_key(bay.source.block), (bay.source.block, []))[1].append(index)
    indices = {id(bay): index for index, bay in enumerate(plan.bays)}
    sheets = dict(zip(map(id, plan.worked), crane_sheets(plan), strict=True))
    facts = (
        f"{counted(len(plan.bays), 'bay')} in {counted(len(blocks), 'block')}. "
        f"{counted(totals.moves, 'move')} in {counted(len(plan.worked), 'bay')}."
    )
    driving = f"{hours_text(totals.seconds_driving)} of it driving between bays"
    return {
        "title": shift_title(plan.shift) if plan.shift else "The yard's plan",
        "facts": facts + " Planning was interrupted." * plan.interrupted,
        "figures": [
            (
                "Rehandles avoided",
                f"{totals.gain:,}",
                f"from {totals.rehandles_before:,} to {totals.rehandles_after:,}, "
                "in a simulated retrieval",
            ),
            (
                "Blockers removed",
                f"{totals.blockers_before - totals.blockers_after:,}",
                f"from {totals.blockers_before:,} to {totals.blockers_after:,}; "
                "each stands above an earlier container, and costs at least one rehandle",
            ),
            (
                "Crane time now",
                hours_text(totals.seconds_spent),
                driving if plan.shift else "without the drives between bays",
            ),
            ("Saved later", hours_text(totals.seconds_saved), "when the containers leave"),
        ],
        "verdict": verdict(totals),
        "idle": " ".join(idle_lines(plan)),
        "assumptions": " ".join(
            assumption_lines(plan.crane, plan.shift, (bay.source for bay in plan.bays))
        ),
        "partial": " ".join(partial_lines(plan)),
        "horizon": plan.shift and plan.shift.leaving_by,
        "shift": plan.shift and {"seconds": 3600 * plan.shift.hours, "cranes": plan.shift.cranes},
        "blocks": list(blocks.values()),
        "worked": [indices[id(bay)] for bay in plan.worked],
        "sheetHeader": HEADER,
        "bays": [_bay(bay, sheets.get(id(bay))) for bay in plan.bays],
    }


def _bay(bay: BayPlan, sheet: Sheet | None) -> dict[str, Any]:
    data: dict[str, Any] = {
        "name": bay_heading(bay),
        "label": bay.source.label,
        "status": bay.status,
        "planned": bay.planned,
        "partial": bay.leaves_unsorted,
        "problems": bay.problems or (() if bay.result and bay.result.plan else [_why_idle(bay)]),
        "limits": bay.source.limits,
    }
    if bay.retrieval:
        data["rehandles"] = [retrieval.rehandles for retrieval in bay.retrieval]
        data["blockers"] = [retrieval.blockers for retrieval in bay.retrieval]
    if bay.visit:
        times = f"{clock_time(bay.visit.start)} to {clock_time(bay.visit.end)}"
        data["visit"] = bay.visit._asdict() | {"times": times}
    if sheet:
        data |= {"sheet": sheet._asdict(), "warnings": bay.warnings}
    return data | _layout(bay)


def _why_idle(bay: BayPlan) -> str:
    if not bay.planned:
        return "planning was interrupted first"
    return "no moves within the budget improve it" if bay.leaves_unsorted else "it is sorted"


def _layout(planned: BayPlan) -> dict[str, Any]:
    """What a replay needs. A bay that a shift defers shows the plan that it would have had."""
    bay, result = planned.source.bay, planned.result or planned.unused
    if bay is None or bay.labels is None or planned.problem is None:
        return {}
    names, tables, notation = stack_names(bay), planned.problem.tables, planned.source.notation
    stacks = [
        [
            (c.priority, number, departure, attribute_text(c.attributes))
            for c, number, departure in zip(*columns, strict=True)
        ]
        for columns in zip(
            bay.containers, container_names(bay), bay.labels.departures, strict=False
        )
    ]
    floors = [notation.floor(stack) for stack in range(len(names))]
    tiers = max(map(sum, zip(floors, tables.heights, strict=True)))
    due = [p for p in bay.priorities if planned.last_due is None or p <= planned.last_due]
    return {
        "lastDue": max(due, default=None),
        "rows": names,
        "tiers": notation.tiers.labels[:tiers],
        "lanes": [index for index, name in enumerate(names) if is_lane(name)],
        "floors": floors,
        "heights": tables.heights,
        "locked": tables.locked,
        "stacks": stacks + [[]] * bay.dummy_stacks,
        "moves": (result and result.plan) or (),
    }
