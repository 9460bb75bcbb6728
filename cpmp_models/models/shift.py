"""Which bays a shift's cranes take, and how far: a knapsack with at most one choice for each bay.

The bays stand in one line, block after block. Each crane has a stretch of the line to itself, and
works along it. Times are whole numbers, in any one unit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from cpmp_models.solvers.outcome import Resources

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

Choice = dict[int, tuple[int, int]]  # by site: its crane, and its option


class Option(NamedTuple):
    time: int
    worth: int


class Site(NamedTuple):
    """A bay that has work on offer."""

    block: int
    along: int  # the time to it from the block's start, at full speed
    clear_from: int  # the first later site at which another crane may work while one is here
    options: tuple[Option, ...]  # by rising time and worth


@dataclass(frozen=True)
class Knapsack:
    sites: tuple[Site, ...]
    cranes: int
    budget: int  # for each crane
    stop: int  # what speeding up and braking add to a drive along a block
    block_change: int

    def drive(self, first: int, second: int) -> int:
        """The time from one site to a later one."""
        here, there = self.sites[first], self.sites[second]
        if here.block != there.block:
            return self.block_change
        return there.along - here.along + self.stop

    def worth(self, choice: Choice) -> int:
        return sum(self.sites[site].options[option].worth for site, (_, option) in choice.items())

    def allows(self, choice: Choice) -> bool:
        """Whether each crane ends in time, and keeps clear of the next."""
        loads = [0] * self.cranes
        for site, (crane, option) in choice.items():
            loads[crane] += self.sites[site].options[option].time
        for first, second in pairwise(sorted(choice)):
            crane, following = choice[first][0], choice[second][0]
            if crane == following:
                loads[crane] += self.drive(first, second)
            elif following < crane or second < self.sites[first].clear_from:
                return False
        return max(loads) <= self.budget


def improved(
    resources: Resources, knapsack: Knapsack, start: Choice, cranes: range, effort: float
) -> tuple[Choice, bool]:
    """CP-SAT's best choice for some neighbouring cranes, with the others as they are in `start`.

    It is never worse than `start`, and comes with whether it is proved best. `effort` is CP-SAT's
    deterministic time, so that a run repeats.
    """
    from cpmp_models.solvers.cpsat import Solution, cp_model, solve_cpsat

    sites = knapsack.sites
    kept = {site: taken for site, taken in start.items() if taken[0] not in cranes}
    before = [sites[site].clear_from for site in kept if kept[site][0] < cranes.start]
    after = [site for site in kept if kept[site][0] >= cranes.stop]
    end = min(after, default=len(sites))
    free = [s for s in range(max(before, default=0), end) if sites[s].clear_from <= end]
    if not free:
        return start, True
    model = cp_model.CpModel()
    takes: _Takes = {}
    for crane in cranes:
        own = {site: option for site, (whose, option) in start.items() if whose == crane}
        takes |= _crane(model, knapsack, free, crane, own)
    for crane in cranes[1:]:
        _border(model, knapsack, free, takes, start, crane)
    model.maximize(sum(sites[s].options[o].worth * taken for (s, _, o), taken in takes.items()))
    best = start

    def keep(solution: Solution) -> None:
        nonlocal best
        found = kept | {s: (c, o) for (s, c, o), x in takes.items() if solution.boolean_value(x)}
        if knapsack.worth(found) > knapsack.worth(best):
            best = found

    tuning = {"max_deterministic_time": effort, "linearization_level": 2, "num_workers": 1}
    tuning |= {"cp_model_probing_level": 0, "symmetry_level": 0}
    outcome = solve_cpsat(resources, model, on_solution=keep, tuning=tuning)
    return best, outcome.optimal


_Takes = dict[tuple[int, int, int], "IntVar"]  # by site, crane and option


def _crane(
    model: "CpModel", knapsack: Knapsack, free: Sequence[int], crane: int, hint: dict[int, int]
) -> _Takes:
    """One crane's choices within its time. `hint` has its options so far, by site.

    In a block the crane passes a run of sites. A run costs a change of block, in place of its first
    stop; the first run of all is free.
    """
    sites = knapsack.sites
    takes: _Takes = {}
    entry = knapsack.block_change - knapsack.stop
    costs = []
    for block in dict.fromkeys(sites[site].block for site in free):
        row = [site for site in free if sites[site].block == block]
        worked = [site for site in row if site in hint]
        run = range(worked[0], worked[-1] + 1) if worked else range(0)
        entries, previous = [], None
        for site in row:
            passes, enters = model.new_bool_var(""), model.new_bool_var("")
            model.add_hint(passes, site in run)
            model.add_hint(enters, site in run[:1])
            own = []
            for index, option in enumerate(sites[site].options):
                takes[site, crane, index] = taken = model.new_bool_var("")
                model.add_hint(taken, hint.get(site) == index)
                costs.append((option.time + knapsack.stop) * taken)
                own.append(taken)
            model.add(sum(own) <= passes)
            model.add(enters <= sum(own))
            if previous is None:
                model.add(passes <= enters)
            else:
                model.add(passes <= enters + previous)
                costs.append((sites[site].along - sites[site - 1].along) * (passes - enters))
            costs.append(entry * enters)
            entries.append(enters)
            previous = passes
        model.add_at_most_one(entries)
    model.add(sum(costs) <= knapsack.budget + knapsack.block_change)
    return takes


def _border(
    model: "CpModel",
    knapsack: Knapsack,
    free: Sequence[int],
    takes: _Takes,
    hint: Choice,
    crane: int,
) -> None:
    """This crane and those after it work beyond a border, and the others stay clear of it."""
    first = min((site for site in hint if hint[site][0] >= crane), default=len(knapsack.sites))
    beyond = {site: model.new_bool_var("") for site in free}
    for site in free:
        model.add_hint(beyond[site], site >= first)
    for site, following in pairwise(free):
        model.add_implication(beyond[site], beyond[following])
    sides: dict[tuple[int, bool], list[IntVar]] = {}
    for (site, whose, _), taken in takes.items():
        sides.setdefault((site, whose >= crane), []).append(taken)
    for site in free:
        last_near = min(knapsack.sites[site].clear_from - 1, free[-1])
        model.add(sum(sides[site, True]) <= beyond[site])
        model.add(sum(sides[site, False]) <= 1 - beyond[last_near])
