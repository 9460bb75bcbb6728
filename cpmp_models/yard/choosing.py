"""Solves a shift's knapsack: quick choices first, and then CP-SAT from the best of them."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import NamedTuple

from cpmp_models.models.shift import Choice, Knapsack, Option, improved
from cpmp_models.running.clock import Clock

EFFORT = 12.0  # CP-SAT's deterministic time, in all
LONGEST_SEARCH = 25.0  # seconds, on a machine so slow that the effort would take longer
MOST_JOINT_CHOICES = 12_000  # options times cranes, in a model of all the cranes together
BISECTIONS = 32
LONGEST_PASS = 50  # sites of one block that a quick choice may drive past

_Picks = dict[int, int]  # by site: its option


class Chosen(NamedTuple):
    choice: Choice
    proved: bool  # no other choice among these options is worth more
    interrupted: bool = False


@dataclass(frozen=True)
class _Resources:
    clock: Clock
    seed: int
    workers: int = 1


def choose(knapsack: Knapsack, simple: Choice, seed: int, *, hurry: bool = False) -> Chosen:
    """A choice that is worth no less than `simple`. With `hurry`, or on Ctrl-C, a quick one."""
    if not knapsack.sites:
        return Chosen({}, True)
    starts = (simple, _by_price(knapsack))
    best = Chosen(max((_filled(knapsack, start) for start in starts), key=knapsack.worth), False)
    if knapsack.worth(best.choice) == sum(site.options[-1].worth for site in knapsack.sites):
        return Chosen(best.choice, True)
    if hurry:
        return best
    resources = _Resources(Clock(LONGEST_SEARCH), seed)

    def search() -> None:
        nonlocal best
        everyone = range(knapsack.cranes)
        groups = [everyone[crane : crane + 1] for crane in everyone]
        options = sum(len(site.options) for site in knapsack.sites)
        if len(everyone) > 1 and options * len(everyone) <= MOST_JOINT_CHOICES:
            groups.append(everyone)
        else:
            groups += [everyone[crane : crane + 2] for crane in everyone[:-1]]
        for group in groups:
            if resources.clock.remaining and not resources.clock.stopped:
                effort = EFFORT * len(group) / sum(map(len, groups))
                choice, proved = improved(resources, knapsack, best.choice, group, effort)
                best = Chosen(choice, proved and group == everyone)

    # In a thread, since Ctrl-C could not reach one that is inside CP-SAT.
    with ThreadPoolExecutor(1) as pool:
        searching = pool.submit(search)
        try:
            searching.result()
        except KeyboardInterrupt:
            while not searching.done():
                resources.clock.stop()
                wait([searching], 0.05)
            return Chosen(best.choice, False, True)
    return Chosen(_filled(knapsack, best.choice), best.proved)


def best_rate_first(knapsack: Knapsack, offers: Mapping[int, int]) -> Choice:
    """Take the sites' given options by falling worth for their time, each one that still fits."""

    def rate(site: int) -> float:
        option = knapsack.sites[site].options[offers[site]]
        return option.worth / option.time

    picks: _Picks = {}
    choice: Choice = {}
    for site in sorted(offers, key=rate, reverse=True):
        if (shared := _shared_out(knapsack, picks | {site: offers[site]})) is not None:
            picks[site], choice = offers[site], shared
    return choice


def evened(knapsack: Knapsack, choice: Choice) -> Choice:
    """The same work, shared out so that the last crane is done as early as it can be."""
    picks = {site: option for site, (_, option) in choice.items()}
    too_little, enough = 0, knapsack.budget
    while enough - too_little > 1:
        budget = (too_little + enough) // 2
        if (shared := _shared_out(replace(knapsack, budget=budget), picks)) is None:
            too_little = budget
        else:
            enough, choice = budget, shared
    return choice


def _shared_out(knapsack: Knapsack, picks: _Picks, *, drop: bool = False) -> Choice | None:
    """Give each crane in turn as many of the picks as it can do. None if some are left over.

    A crane can hand over only where the next pick is clear of it. With `drop`, it hands over
    when its time is up, and the picks that are too near are left out.
    """
    order, sites = sorted(picks), knapsack.sites
    choice: Choice = {}
    first = 0
    for crane in range(knapsack.cranes):
        load, end = 0, first
        for index in range(first, len(order)):
            site = order[index]
            load += sites[site].options[picks[site]].time
            load += knapsack.drive(order[index - 1], site) if index > first else 0
            if load > knapsack.budget:
                break
            if drop or index + 1 == len(order) or order[index + 1] >= sites[site].clear_from:
                end = index + 1
        choice |= {site: (crane, picks[site]) for site in order[first:end]}
        clear = sites[order[end - 1]].clear_from if end > first else 0
        first = end
        while first < len(order) and order[first] < clear:
            first += 1
    return choice if first == len(order) else None


def _by_price(knapsack: Knapsack) -> Choice:
    """Put a price on time, and lower it for as long as the cranes can do all the work that pays."""
    low, high = 0.0, max(o.worth / o.time for site in knapsack.sites for o in site.options)
    best: Choice = {}
    for _ in range(BISECTIONS):
        price = (low + high) / 2
        choice = _shared_out(knapsack, _paying(knapsack, price), drop=True)
        if choice is None:
            low = price
        else:
            high, best = price, max(best, choice, key=knapsack.worth)
    return best


def _paying(knapsack: Knapsack, price: float) -> _Picks:
    """The picks of the most worth, less the price of their time and of the drives between them."""
    picks: list[int] = []
    profits: list[float] = []  # of the best round that ends at each site
    previous: list[int | None] = []
    block_start, earlier_best = 0, None
    for index, site in enumerate(knapsack.sites):
        if site.block != knapsack.sites[block_start].block:
            block_start, earlier_best = index, max(range(index), key=profits.__getitem__)
        gains = [option.worth - price * option.time for option in site.options]
        picks.append(gains.index(max(gains)))
        so_far, came_from = 0.0, None
        for other in (earlier_best, *range(max(block_start, index - LONGEST_PASS), index)):
            if other is not None:
                profit = profits[other] - price * knapsack.drive(other, index)
                if profit > so_far:
                    so_far, came_from = profit, other
        profits.append(so_far + max(gains))
        previous.append(came_from)
    best = max(range(len(profits)), key=profits.__getitem__)
    last = best if profits[best] > 0 else None
    chosen = {}
    while last is not None:
        chosen[last], last = picks[last], previous[last]
    return chosen


def _filled(knapsack: Knapsack, choice: Choice) -> Choice:
    """Spend what time is left on further sites and options, by falling worth for the added time."""

    def rate(step: tuple[int, int]) -> float:
        site, index = step
        options = knapsack.sites[site].options
        old = options[choice[site][1]] if site in choice else Option(0, 0)
        return (options[index].worth - old.worth) / max(options[index].time - old.time, 1)

    steps = [
        (site, index)
        for site in range(len(knapsack.sites))
        for index in range(len(knapsack.sites[site].options))
    ]
    for site, index in sorted(steps, key=rate, reverse=True):
        if site not in choice or choice[site][1] < index:
            picks = {other: option for other, (_, option) in choice.items()} | {site: index}
            choice = _shared_out(knapsack, picks) or choice
    return choice
