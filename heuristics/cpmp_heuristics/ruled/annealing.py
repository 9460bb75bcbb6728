"""Makes a finished plan cheaper by simulated annealing, which keeps most of its moves.

A plan is held as "this container goes to that stack", so that one changed move does not change
the meaning of the others. Each changed plan is replayed, and dropped at its first illegal move.
"""

import math

import numpy as np

from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.compiler.intrinsics import copy_rows
from cpmp_heuristics.control import Control, Random, random_below, stopped
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import MAX_STACKS, MAX_TIERS, Moves, as_moves
from cpmp_heuristics.ruled.board import Board, can_lift, is_finished, is_legal, play
from cpmp_heuristics.ruled.prices import START, UNLIMITED
from cpmp_heuristics.structs import Int16Array, Struct, external, inline

WHO, WHERE = 0, 1  # the columns of a plan
NEARBY = 12  # how far a move is shifted at most
FIRST_HEAT = 0.03  # in units of price; it falls to 0


class Annealer(Struct):
    start: Board
    board: Board
    control: Control
    random: Random
    first_names: Int16Array = inline(MAX_STACKS, MAX_TIERS + 1)  # a number for each container
    names: Int16Array = inline(MAX_STACKS, MAX_TIERS + 1)
    first_stacks: Int16Array = external()  # by name
    stacks: Int16Array = external()
    plan: Int16Array = external(columns=2)
    trial: Int16Array = external(columns=2)
    length: int
    cost: int
    best_moves: Int16Array = external(columns=2)
    best_length: int
    best_cost: int
    work: int


def annealed(
    start: Board, plan: Moves, cost: int, control: Control, team: Team, work: int, seed: int
) -> Moves:
    """The cheapest plan that the workers come across, each on its own for this much work."""
    annealers = [_annealer(start, plan, cost, control, seed + n) for n in range(team.size)]
    team.run(lambda annealer: anneal(annealer, work), annealers)
    control.work += max(annealer.work for annealer in annealers)
    best = min(annealers, key=lambda annealer: annealer.best_cost)
    return as_moves(best.best_moves, best.best_length) if best.best_cost < cost else plan


def _annealer(start: Board, plan: Moves, cost: int, control: Control, seed: int) -> Annealer:
    annealer = Annealer(start=start, board=Board.like(start), control=control, cost=cost)
    homes: list[int] = []
    stacks = []
    for stack, size in enumerate(start.size[: start.stacks].tolist()):
        stacks.append(list(range(len(homes), len(homes) + size)))
        annealer.first_names[:][stack, 1 : size + 1] = stacks[-1]
        homes += [stack] * size
    rows = []
    for source, target in plan:
        stacks[target].append(stacks[source].pop())
        rows.append((stacks[target][-1], target))
    named = np.array(rows, np.int16).reshape(-1, 2)
    annealer.assign(
        random=Random(state=seed),
        first_stacks=np.array(homes, np.int16),
        stacks=np.array(homes, np.int16),
        plan=named,
        trial=named.copy(),
        best_moves=named.copy(),
        length=len(plan),
        best_cost=cost,
    )
    return annealer


@kernel
def _replay(annealer: Annealer, length: int, most_cost: int) -> int:
    """The trial's cost, or UNLIMITED if it is illegal, unfinished or too dear."""
    start, board, names = annealer.start, annealer.board, annealer.names
    copy_rows(start.slot, board.slot, start.stacks)
    copy_rows(start.size, board.size, start.stacks)
    copy_rows(start.well_placed, board.well_placed, start.stacks)
    copy_rows(annealer.first_names, names, start.stacks)
    copy_rows(annealer.first_stacks, annealer.stacks, len(annealer.stacks))
    board.misplaced, board.length, board.cost, board.crane = start.misplaced, 0, 0, START
    for step in range(length):
        name, target = annealer.trial[step, WHO], annealer.trial[step, WHERE]
        source = annealer.stacks[name]
        is_on_top = names[source, board.size[source]] == name
        if not (is_on_top and can_lift(board, source) and is_legal(board, source, target)):
            return UNLIMITED
        play(board, source, target)
        names[target, board.size[target]], annealer.stacks[name] = name, target
        if board.misplaced > length - board.length:
            return UNLIMITED
    return board.cost if is_finished(board) and board.cost <= most_cost else UNLIMITED


@inlined
def _shift(annealer: Annealer, step: int, to: int) -> None:
    trial = annealer.trial
    name, target, direction = trial[step, WHO], trial[step, WHERE], 1 if to > step else -1
    for at in range(step, to, direction):
        trial[at, WHO], trial[at, WHERE] = trial[at + direction, WHO], trial[at + direction, WHERE]
    trial[to, WHO], trial[to, WHERE] = name, target


@kernel
def _change(annealer: Annealer) -> int:
    """Make the trial a random neighbour of the plan, and return its length."""
    random, trial, length = annealer.random, annealer.trial, annealer.length
    copy_rows(annealer.plan, trial, length)
    step, way = random_below(random, length), random_below(random, 20)
    reach = 1 + random_below(random, NEARBY)
    other = min(max(step + random_below(random, 2 * reach + 1) - reach, 0), length - 1)
    old, new = trial[step, WHERE], random_below(random, annealer.start.stacks)
    if way < 7:
        _shift(annealer, step, other)
    elif way < 10:
        trial[step, WHERE] = new
    elif way < 12:
        trial[step, WHERE] = new
        _shift(annealer, step, other)
    elif way < 14:
        trial[step, WHERE], trial[other, WHERE] = trial[other, WHERE], old
    elif way < 17:
        trial[step, WHO], trial[other, WHO] = trial[other, WHO], trial[step, WHO]
    elif way < 19:  # two stacks exchange all that lands on them from here on
        for later in range(step, length):
            if trial[later, WHERE] in (old, new):
                trial[later, WHERE] = old + new - trial[later, WHERE]
    else:
        _shift(annealer, step, length - 1)
        return length - 1
    return length


@entry
def anneal(annealer: Annealer, work: int) -> None:
    board = annealer.board
    while annealer.length and annealer.work < work and not stopped(annealer.control):
        heat = FIRST_HEAT * (1 - annealer.work / work) / board.book.prices.per_unit
        chance = (1 + random_below(annealer.random, 2**20)) / 2**20
        length = _change(annealer)
        cost = _replay(annealer, length, annealer.cost - int(heat * math.log(chance)))
        annealer.work += 100 + 2 * board.stacks + 10 * board.length
        if cost < UNLIMITED:
            annealer.length, annealer.cost = length, cost
            copy_rows(annealer.trial, annealer.plan, length)
        if cost < annealer.best_cost:
            annealer.best_cost, annealer.best_length = cost, length
            copy_rows(board.moves, annealer.best_moves, length)
