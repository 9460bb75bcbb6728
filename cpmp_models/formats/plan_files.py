"""Plans and results as JSON. Stacks count from 1 in a file."""

from typing import Any

from cpmp_models.errors import InputError, whole_number
from cpmp_models.formats.files import StrPath, errors_in, parse_json, read_text
from cpmp_models.moves import Plan, Replay
from cpmp_models.result import Result

FORMAT = 1


def result_to_json(result: Result) -> dict[str, Any]:
    steps = None if result.plan is None else list(Replay(result.bay, result.plan))
    return {
        "format": FORMAT,
        "status": result.status.value,
        "move_count": result.move_count,
        "lower_bound": result.lower_bound,
        "moves": steps
        and [{"from": s.source + 1, "to": s.target + 1, "priority": s.priority} for s in steps],
        "objective": result.objective,
        "objective_value": result.objective_value,
        "objective_bound": result.objective_bound,
        "max_moves": result.max_moves,
        "rules": list(result.rules),
        "method": result.method,
        "plan_method": result.plan_method,
        "bound_method": result.bound_method,
        "seconds": round(result.seconds, 4),
        "phases": {name: round(seconds, 4) for name, seconds in result.phases},
        "model": result.model and vars(result.model),
        "warm_start_accepted": result.warm_start_accepted,
        "interrupted": result.interrupted,
        "notes": list(result.notes),
        "trace": [[round(point.seconds, 4), *point[1:]] for point in result.trace],
        "bay": {k: v for k, v in vars(result.bay).items() if not k.startswith("_")},
    }


def read_plan(path: StrPath) -> Plan:
    """Read the moves that `cpmp solve --json` wrote, or a JSON list of `[from, to]` pairs."""
    text = read_text(path)
    with errors_in(path):
        moves = parse_json(text)
        if isinstance(moves, dict):
            if moves.get("format", FORMAT) != FORMAT:
                raise InputError(f"plan format {moves['format']!r} needs a newer cpmp-models")
            moves = moves.get("moves")
        if not isinstance(moves, list):
            raise InputError('it holds no plan: "moves" is missing or null')
        return Plan(_json_move(move, number) for number, move in enumerate(moves, 1))


def _json_move(move: Any, number: int) -> list[int]:
    if isinstance(move, dict) and {"from", "to"} <= move.keys():
        move = [move["from"], move["to"]]
    if not isinstance(move, list) or len(move) != 2:
        raise InputError(f'move {number} needs a "from" and a "to"')
    return [whole_number(stack, f"a stack in move {number}") - 1 for stack in move]
