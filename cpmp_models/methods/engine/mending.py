"""A first legal plan under a budget, where the bay starts out against a rule on its end."""

from collections.abc import Callable

from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Moves
from cpmp_heuristics.ruled.beam import RuledBeamSearch
from cpmp_heuristics.ruled.board import Board
from cpmp_heuristics.ruled.rulebook import RuledBay
from cpmp_models.methods.engine.finder import Finder, work_left
from cpmp_models.methods.engine.priced import cost_of
from cpmp_models.running.run import Run

MENDING_SHARE, SPENDING_SHARE = 0.15, 0.25  # of the time limit
SECONDS_A_PAIR = 1e-4  # times the containers squared: a small bay gains nothing from more


def mend_then_spend(
    run: Run, team: Team, bay: RuledBay, most_moves: int, found: Callable[[Moves], object]
) -> None:
    """Meet the rules in few moves, as if all containers left together. Then use what is left.

    The beam under a budget mends only greedily, which on a large bay may never end.
    """
    plans: list[Moves] = []
    unordered = bay._replace(priorities=[0] * len(bay.priorities))
    _search(run, team, unordered, None, plans.append, MENDING_SHARE)
    if not plans or len(mending := plans[-1]) > most_moves:
        return
    found(mending)
    stacks, prices = [list(stack) for stack in bay.start], bay.prices
    for source, target in mending:
        stacks[target].append(stacks[source].pop())
    if prices is not None:
        # The rest is priced from the crane's start, so allow for the longest trip in its place.
        spent = cost_of(run.problem, prices, mending) + prices.empty[-1]
        prices = prices._replace(
            most_cost=prices.most_cost - spent, most_moves=most_moves - len(mending)
        )
    mended = bay._replace(start=stacks, prices=prices)
    left = most_moves - len(mending)
    _search(run, team, mended, left, lambda plan: found(mending + plan), SPENDING_SHARE)


def _search(
    run: Run,
    team: Team,
    bay: RuledBay,
    max_moves: int | None,
    found: Callable[[Moves], object],
    share: float,
) -> None:
    clock, board = run.clock, Board.at_start(bay)
    finder = Finder(run, RuledBeamSearch(board, clock.control, team, found, run.seed, max_moves))
    finder.find_first_plan()
    with clock.share(min(share, SECONDS_A_PAIR * board.containers**2 / clock.time_limit)):
        while not (clock.stopped or finder.exhausted):
            finder.next_pass(work_left(run), 0)
