"""The named strengthenings of the models, and when each may be used."""

from collections.abc import Mapping
from dataclasses import dataclass

from cpmp_models.criteria import Criterion, Leftover, Moves, Seconds, Travel
from cpmp_models.errors import InputError, unknown_name
from cpmp_models.moves import Move, Plan
from cpmp_models.problem import Problem
from cpmp_models.rules.rule import Rule, TableRule, is_opaque


@dataclass(frozen=True)
class Switch:
    name: str
    help: str
    default: bool = True
    dominance: bool = False  # it cuts off plans, and keeps one that is no worse
    # For a dominance: the criteria by which the plan that it keeps is no worse.
    keeps: tuple[type[Criterion], ...] = (Leftover, Moves, Seconds, Travel)
    needs: tuple[str, ...] = ()  # earlier switches, whose variables it uses

    def conflict(self, problem: Problem) -> str | None:
        """The part of the problem under which the switch could cut off every best plan."""
        if not self.dominance:
            return None
        if lost := [c for c in problem.criteria if not isinstance(c, self.keeps)]:
            is_asked = lost[0].name == problem.objective
            return f"the objective {lost[0].name}" if is_asked else "a time budget"
        unknown = [rule for rule in problem.rules if not _allows_dominance(rule)]
        return f"the rule {unknown[0].name}" if unknown else None


def _allows_dominance(rule: Rule) -> bool:
    """What a built-in rule says of itself does not cover a subclass's own constraints."""
    if isinstance(rule, TableRule) and is_opaque(rule) and "allows_dominance" not in vars(rule):
        owner = next(kind for kind in type(rule).__mro__ if "allows_dominance" in vars(kind))
        return rule.allows_dominance and not owner.__module__.startswith("cpmp_models.")
    return rule.allows_dominance


NO_REPEAT_MOVES = Switch(
    "no_repeat_moves", "The container just moved never moves next.", dominance=True
)
ORDER_UNRELATED_MOVES = Switch(
    "order_unrelated_moves",
    "Successive moves on four different stacks go by rising source.",
    dominance=True,
    keeps=(Leftover, Moves),
)
MISPLACED_LEAVE = Switch(
    "misplaced_leave", "Every misplaced container leaves, after the one above it."
)

STEP_SWITCHES = (
    Switch("waste_count", "Moves = misplaced + picks of well-placed + drops that land misplaced."),
    MISPLACED_LEAVE,
    Switch(
        "room_for_priorities",
        "Enough stacks are opened to hold each priority and the larger ones.",
        needs=("misplaced_leave",),
    ),
    NO_REPEAT_MOVES,
    ORDER_UNRELATED_MOVES,
)
FLOW_SWITCHES = (
    Switch("reachable_arcs", "Drop the arcs that a priority cannot reach, or leave, in time."),
    Switch("firm_support", "Whatever is in a slot during a step rests on a container that stays."),
    MISPLACED_LEAVE,
    Switch("waste_count", "A drop is wasted unless it is final, on a final stay no smaller."),
    Switch("branch_on_moves", "A variable for each move, which CBC branches on in step order."),
    NO_REPEAT_MOVES,
    ORDER_UNRELATED_MOVES,
)
EVENT_SWITCHES = (
    Switch("supply_cut", "The stacks opened down to a priority hold all containers from it up."),
    Switch("crowding_cut", "What the two stacks of a move do not hold must fit on the others."),
    Switch("opening_order", "A direct move goes to a stack that opens before its own."),
    Switch(
        "opening_ranks",
        "No more of a rising chain go directly than stacks have opened before.",
        needs=("opening_order",),
    ),
    Switch(
        "first_openings",
        "The first stack to open for a priority cannot send it anywhere directly.",
        needs=("opening_order",),
    ),
)


def chosen_switches(
    switches: tuple[Switch, ...],
    given: Mapping[str, bool | None],
    problem: Problem,
    *,
    plain: bool,
    dominance: bool,
) -> dict[str, bool]:
    """Every switch's state. One not given is off if `plain`, or if it is not known to be safe."""
    names = [switch.name for switch in switches]
    for name, state in given.items():
        if name not in names:
            raise unknown_name("switch", name, names)
        if state is not None and not isinstance(state, bool):
            raise InputError(f"{name} must be true or false, not {state!r}")
    chosen: dict[str, bool] = {}
    for switch in switches:
        state, conflict = given.get(switch.name), switch.conflict(problem)
        if state and conflict:
            raise InputError(f"{switch.name} could cut off the best plan under {conflict}")
        missing = [name for name in switch.needs if not chosen[name]]
        if state and missing:
            raise InputError(f"{switch.name} needs {missing[0]}")
        by_default = switch.default and not plain and (dominance or not switch.dominance)
        chosen[switch.name] = by_default and not (conflict or missing) if state is None else state
    return chosen


def normalised(plan: Plan, chosen: Mapping[str, bool]) -> Plan:
    """A plan with the same end, and no more moves, that the chosen dominance constraints allow."""
    moves = list(plan)
    at = 0
    while at + 1 < len(moves):
        first, second = moves[at : at + 2]
        unrelated = len({*first, *second}) == 4
        if chosen[NO_REPEAT_MOVES.name] and first.target == second.source:
            returns = first.source == second.target
            moves[at : at + 2] = [] if returns else [Move(first.source, second.target)]
        elif chosen[ORDER_UNRELATED_MOVES.name] and unrelated and second.source < first.source:
            moves[at : at + 2] = second, first
        else:
            at += 1
            continue
        at = max(at - 1, 0)
    return Plan(moves)
