"""Rewrites a warm start so that it obeys the dominance constraints."""

from cpmp_models.moves import Move, Plan


def normalised(plan: Plan, *, no_repeat_moves: bool, order_unrelated_moves: bool) -> Plan:
    """A plan with the same end, and no more moves, that the chosen constraints allow."""
    moves = list(plan)
    at = 0
    while at + 1 < len(moves):
        first, second = moves[at : at + 2]
        if no_repeat_moves and first.target == second.source:
            returns = first.source == second.target
            moves[at : at + 2] = [] if returns else [Move(first.source, second.target)]
        elif order_unrelated_moves and len({*first, *second}) == 4 and second.source < first.source:
            moves[at : at + 2] = second, first
        else:
            at += 1
            continue
        at = max(at - 1, 0)
    return Plan(moves)
