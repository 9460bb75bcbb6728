"""Plans and results as files. Stacks count from 1 in a file."""

import dataclasses
import json
import re
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from cpmp_models.bay import Bay, container_names, stack_names
from cpmp_models.crane import DEFAULT_CRANE, Crane, move_seconds
from cpmp_models.errors import InputError, PlanError, whole_number
from cpmp_models.formats.bay_json import bay_from_json, bay_to_json, plain_data
from cpmp_models.formats.crane_files import FIGURES, crane_from_table, parse_seconds
from cpmp_models.formats.files import StrPath, errors_in, parse_json, read_text, write_text
from cpmp_models.moves import Plan, Replay
from cpmp_models.result import Result

FORMAT = 1  # new keys leave it as it is: every reader passes over those that it does not know
_RELOCATION = re.compile(r"relocation\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_ROUTE = re.compile(r"\s*(?:\[[^]]*\])?\s*(\d{1,9})\s*->\s*(\d{1,9})\s*")
_RELOCATION_COUNT = re.compile(r"^\s*relocations\s*=\s*(\d{1,9})", re.IGNORECASE | re.MULTILINE)


class PlanFile(NamedTuple):
    """A plan, and what its file says of the problem that it was made for."""

    plan: Plan
    max_moves: int | None = None
    rules: tuple[tuple[str, Any], ...] = ()  # each one's name, and its table or None
    bay: Bay | None = None
    max_seconds: float | None = None
    objective: str = "moves"
    crane: Crane = DEFAULT_CRANE


def read_plan(path: StrPath, *, counted_from: int = 1) -> Plan:
    """Read a plan.

    Args:
        path: A file from `write_plan`, `write_result` or `cpmp solve`; a JSON list of `[from, to]`
            pairs; or the output of Tanaka's solver. "-" is standard input.
        counted_from: The number of the first stack in a bare list of pairs. It is 0 in what
            `json.dump(plan, file)` writes, so give 0 for that.

    Returns:
        The plan, with stacks counted from 0. It is not replayed: `check_plan` does that.

    Raises:
        InputError: The file holds no plan, or a move is not two stacks.

    Example:
        >>> from pathlib import Path
        >>> from cpmp_models import read_plan
        >>> _ = Path("plan.json").write_text("[[1, 3], [2, 1]]")
        >>> read_plan("plan.json")
        Plan([(0, 2), (1, 0)])
    """
    text = read_text(path)
    with errors_in(path):
        return _plan(_content(text), counted_from)


def read_plan_file(path: StrPath, *, counted_from: int = 1) -> PlanFile:
    """As `read_plan`, with all that a result says of its problem."""
    text = read_text(path)
    with errors_in(path):
        data = _content(text)
        plan = _plan(data, counted_from)
        if not isinstance(data, dict):
            return PlanFile(plan)
        budget, seconds = data.get("max_moves"), data.get("max_seconds")
        return PlanFile(
            plan,
            None if budget is None else whole_number(budget, "max_moves", 0),
            tuple(_recorded_rules(data)),
            bay_from_json(data["bay"]) if "status" in data and "bay" in data else None,
            None if seconds is None else parse_seconds(seconds, "max_seconds"),
            str(data.get("objective", "moves")),
            _recorded_crane(data),
        )


def write_plan(path: StrPath, plan: Iterable[Sequence[int]]) -> None:
    """Write a plan as JSON, for `read_plan` and `cpmp check`.

    Args:
        path: The file. In it, stacks count from 1.
        plan: `(source, target)` pairs, counted from 0.

    Raises:
        InputError: It is no plan, or the file cannot be written.

    Example:
        >>> from cpmp_models import read_plan, write_plan
        >>> write_plan("plan.json", [(0, 2)])
        >>> read_plan("plan.json")
        Plan([(0, 2)])
    """
    moves = [{"from": source + 1, "to": target + 1} for source, target in Plan(plan)]
    write_text(path, json.dumps({"format": FORMAT, "moves": moves}) + "\n")


def write_result(path: StrPath, result: Result) -> None:
    """Write a whole result, with its bay and rules, as the JSON of `cpmp solve --json`.

    Args:
        path: The file. `read_result`, `read_plan` and `read_bay` all read it.
        result: From `solve`, or from a model.

    Raises:
        InputError: It is no `Result`, or the file cannot be written.

    Example:
        >>> from cpmp_models import Bay, read_plan, solve, write_result
        >>> write_result("result.json", solve(Bay([[1, 2], []], height=2)))
        >>> read_plan("result.json")
        Plan([(0, 1)])
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {reprlib.repr(result)}")
    write_text(path, json.dumps(result_to_json(result)) + "\n")


def read_result(path: StrPath) -> Result:
    """Read what `write_result` or `cpmp solve` wrote.

    Args:
        path: The file, or "-" for standard input.

    Returns:
        The result. Its moves are replayed, but its status and bounds are as the file states them.

    Raises:
        InputError: The file is no result, a value is of the wrong type, or a move is illegal.

    Example:
        >>> from cpmp_models import Bay, read_result, solve, write_result
        >>> write_result("result.json", solve(Bay([[1, 2], []], height=2)))
        >>> print(read_result("result.json").status)
        optimal
    """
    text = read_text(path)
    with errors_in(path):
        data = _content(text)
        if not isinstance(data, dict) or not {"status", "bay", "moves"} <= data.keys():
            raise InputError('it is no result, which has "status", "moves" and "bay"')
        bay, plan = bay_from_json(data["bay"]), None if data["moves"] is None else _plan(data, 1)
        list(Replay(bay, plan or ()))  # a changed model's plan may leave a dummy stack loaded
        values = {key: value for key, value in data.items() if key not in ("bay", "plan", "crane")}
        if isinstance(values.get("phases"), dict):
            values["phases"] = list(values["phases"].items())
        if data.get("rule_tables"):
            values["rule_tables"] = [t and json.dumps(t) for _, t in _recorded_rules(data)]
        return Result(
            **dict(_typed_fields(values)), bay=bay, plan=plan, crane=_recorded_crane(data)
        )


def result_to_json(result: Result) -> dict[str, Any]:
    fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    plan = fields.pop("plan")
    first = {
        "format": FORMAT,
        "status": fields.pop("status").value,
        "move_count": result.move_count,
        "lower_bound": fields.pop("lower_bound"),
        "moves": None if plan is None else list(_moves_to_json(result.bay, plan, result.crane)),
    }
    fields |= {
        "rule_tables": [table and json.loads(table) for table in result.rule_tables],
        "phases": dict(result.phases),
        "model": result.model and dataclasses.asdict(result.model),
        "crane": dataclasses.asdict(result.crane),
        "crane_seconds": result.crane_seconds,
        "bay": bay_to_json(result.bay, plain_stacks=True),
    }
    return first | {key: plain_data(value) for key, value in fields.items()}


def _moves_to_json(bay: Bay, plan: Plan, crane: Crane) -> Iterator[dict[str, Any]]:
    rows, names = stack_names(bay), container_names(bay)
    for step, seconds in zip(Replay(bay, plan), move_seconds(bay, plan, crane), strict=True):
        move: dict[str, Any] = {"from": step.source + 1, "to": step.target + 1}
        move |= {"priority": step.priority, "seconds": seconds}
        names[step.target].append(name := names[step.source].pop())
        if name or bay.labels:
            move["container"] = name
        if bay.labels:
            move |= {"from_row": rows[step.source], "to_row": rows[step.target]}
        if step.container.attributes:
            move["attributes"] = plain_data(step.container.attributes)
        yield move


def _typed_fields(values: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    from pydantic import TypeAdapter, ValidationError

    for field in dataclasses.fields(Result):
        if field.name in values:
            annotation: Any = field.type
            try:
                yield field.name, TypeAdapter(annotation).validate_python(values[field.name])
            except ValidationError as error:
                raise InputError(f"{field.name}: {error.errors()[0]['msg']}") from None
        elif field.name not in ("bay", "plan") and field.default is field.default_factory:
            raise InputError(f"the key {field.name} is missing")


def _recorded_crane(data: dict[str, Any]) -> Crane:
    table = data.get("crane") or {}
    if isinstance(table, dict) and "status" in data:  # a later version may write more figures
        table = {name: value for name, value in table.items() if name in FIGURES}
    return crane_from_table(table)


def _recorded_rules(data: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    names = data.get("rules") or []
    if isinstance(names, dict):  # written by hand, as a rules file's tables
        return ((str(key), {key: value}) for key, value in names.items())
    tables = data.get("rule_tables") or ([None] * len(names) if isinstance(names, list) else None)
    if not isinstance(names, list) or not isinstance(tables, list) or len(names) != len(tables):
        raise InputError('"rules" and "rule_tables" must be lists of one length')
    return zip(map(str, names), tables, strict=True)


def _content(text: str) -> Any:
    if not text.strip():
        raise InputError("it is empty")
    is_json = text.lstrip().startswith(("{", "["))
    if not is_json and (_RELOCATION.search(text) or _RELOCATION_COUNT.search(text)):
        return [{"from": source, "to": target} for source, target in _relocations(text)]
    data = parse_json(text)
    if isinstance(data, dict) and data.get("format", FORMAT) != FORMAT:
        raise InputError(f"plan format {data['format']!r} needs a newer cpmp-models")
    return data


def _relocations(text: str) -> list[list[int]]:
    """The lines `Relocation 1: [ 3] 1->3` of Tanaka's solver, between its pictures of the bay."""
    moves: list[list[int]] = []
    for number, line in enumerate(text.splitlines(), 1):
        if found := _RELOCATION.search(line):
            if not (route := _ROUTE.fullmatch(found[2])):
                raise InputError(f"line {number}: expected 'Relocation N: [PRIORITY] FROM->TO'")
            if int(found[1]) != len(moves) + 1:
                raise InputError(f"line {number}: expected relocation {len(moves) + 1}")
            moves.append([int(route[1]), int(route[2])])
    announced = _RELOCATION_COUNT.findall(text)
    if announced and int(announced[-1]) != len(moves):
        raise InputError(f"it announces {announced[-1]} relocations, but lists {len(moves)}")
    return moves


def _plan(data: Any, counted_from: int) -> Plan:
    if counted_from not in (0, 1):
        raise InputError(f"stacks count from 0 or from 1, not from {counted_from!r}")
    moves = data.get("moves") if isinstance(data, dict) else data
    if not isinstance(moves, list):
        raise InputError('it holds no plan: "moves" is missing or null')
    plan = Plan(_move(move, number, counted_from) for number, move in enumerate(moves, 1))
    for number, move in enumerate(plan, 1):
        if counted_from and -1 in move:
            raise PlanError(
                f"move {number}: there is no stack 0, as a file counts stacks from 1. For pairs "
                "that count from 0, as Python does, give --counted-from 0 (counted_from=0)"
            )
    return plan


def _move(move: Any, number: int, first: int) -> list[int]:
    if isinstance(move, dict) and {"from", "to"} <= move.keys():
        move, first = [move["from"], move["to"]], 1
    if not isinstance(move, list) or len(move) != 2:
        raise InputError(f'move {number} needs a "from" and a "to"')
    return [whole_number(stack, f"a stack in move {number}") - first for stack in move]
