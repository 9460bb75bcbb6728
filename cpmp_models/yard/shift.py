"""Tonight's shift: which bays the cranes take, how far, and in which order."""

import math
import reprlib
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from numbers import Real
from typing import NamedTuple

from cpmp_models.crane import TICKS_A_SECOND, Crane, trip_seconds
from cpmp_models.errors import InputError, whole_number
from cpmp_models.formats.inventory.departures import Departure
from cpmp_models.formats.inventory.labels import LabelKey, label_key
from cpmp_models.formats.inventory.yard import Yard, YardBay
from cpmp_models.models.shift import Choice, Knapsack, Option, Site
from cpmp_models.plurals import counted
from cpmp_models.result import Result, Status
from cpmp_models.yard.choosing import best_rate_first, choose, evened
from cpmp_models.yard.curves import Stage
from cpmp_models.yard.planning import YardProgress, plan_bays
from cpmp_models.yard.plans import DEFERRED, PARTIAL, BayPlan, YardPlan
from cpmp_models.yard.records import Shift, Visit
from cpmp_models.yard.selection import Horizon, Selector, horizon_of, selected

DEFAULT_TIME_LIMIT = 0.25
DEFAULT_CRANE_GAP, DEFAULT_BLOCK_CHANGE = 2, 600
MOST_HOURS, MOST_CRANES = 10_000, 100
LONG_BAY = 2  # in 20 ft bays: every bay is given this much room, as it may hold 40 ft containers
UNITS_A_SECOND = 1000  # of the knapsack's times, which are rounded up


class _Offer(NamedTuple):
    """A bay with work on offer."""

    block: int
    along: float  # in 20 ft bays
    bay: int  # its index in the yard
    stages: tuple[Stage, ...]
    is_placed: bool  # the labels of its block say where each bay lies


def plan_shift(
    yard: Yard,
    hours: float,
    cranes: int = 1,
    *,
    blocks: Selector = None,
    bays: Selector = None,
    leaving_by: Horizon | None = None,
    crane: Crane | None = None,
    crane_gap: int = DEFAULT_CRANE_GAP,
    block_change: float = DEFAULT_BLOCK_CHANGE,
    method: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    max_moves: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int = 0,
    progress: Callable[[YardProgress], None] | None = None,
) -> YardPlan:
    """Choose the bays, and how far to take each, that avoid the most rehandles in a shift.

    A rehandle is a move that a container's departure forces, as another lies on top of it. On
    Ctrl-C, the shift is chosen from the bays that are finished.

    Args:
        yard: From `read_yard`.
        hours: How long each crane has.
        cranes: How many there are. Each gets a stretch of the yard to itself.
        blocks: Consider only these blocks, given as labels or as text such as "A,C-F".
        bays: Likewise, only these bays of each block.
        leaving_by: Count only the rehandles for containers that leave by then: a date and time,
            a span from the yard's first departure such as "48h" or "2d", or a priority.
        crane: The cranes' speeds and distances. By default, the profile's.
        crane_gap: The fewest 20 ft bays that lie between the stretches of two cranes.
        block_change: The seconds that a crane takes from one block to another.
        method: As for `plan_yard`, like all that follow.
        time_limit: Seconds for sorting each bay. Finding its shorter plans takes more.
        max_moves: The most moves in one bay.
        workers: How many bays are planned at once.
        scheduler: The address of a Dask scheduler, whose workers then plan the bays.
        seed: As for `solve`.
        progress: Is given a `YardProgress` whenever a bay is finished.

    Returns:
        A plan with a `shift`. A bay that is worked has a `visit`, and the others say why not.

    Raises:
        InputError: An option is wrong. What goes wrong in one bay costs only that bay.

    Example:
        >>> from cpmp_models.yard import plan_shift, read_yard
        >>> yard = read_yard("examples/one-bay.csv", height=5)
        >>> (bay,) = plan_shift(yard, hours=0.25, time_limit=0.1).worked
        >>> bay.visit.end <= 15 * 60
        True
    """
    chosen_bays = selected(yard, blocks, bays)
    shift, horizon = checked_shift(yard, hours, cranes, leaving_by, crane_gap, block_change)
    whole = plan_bays(
        chosen_bays,
        method,
        crane=crane,
        time_limit=time_limit,
        max_moves=max_moves,
        workers=workers,
        scheduler=scheduler,
        seed=seed,
        progress=progress,
        curves=True,
        horizon=horizon,
    )
    start = time.perf_counter()
    plan = share_out(whole, shift, seed)
    return replace(plan, seconds=whole.seconds + time.perf_counter() - start)


def checked_shift(
    yard: Yard,
    hours: float,
    cranes: int = 1,
    leaving_by: Horizon | None = None,
    crane_gap: int = DEFAULT_CRANE_GAP,
    block_change: float = DEFAULT_BLOCK_CHANGE,
) -> tuple[Shift, Departure | None]:
    """What these arguments of `plan_shift` ask for, and the last departure that counts."""
    if not _is_number(hours) or not 0 < hours <= MOST_HOURS:
        raise InputError(f"the hours must be above 0 and at most {MOST_HOURS:,}, not {hours!r}")
    if not _is_number(block_change) or not 0 <= block_change <= 3600 * MOST_HOURS:
        raise InputError(
            f"a change of block takes seconds from 0, not {reprlib.repr(block_change)}"
        )
    if (cranes := whole_number(cranes, "the number of cranes", minimum=1)) > MOST_CRANES:
        raise InputError(f"at most {MOST_CRANES} cranes are supported, not {cranes}")
    crane_gap = whole_number(crane_gap, "the gap between cranes", minimum=0)
    horizon = None if leaving_by is None else horizon_of(yard, leaving_by)
    return Shift(float(hours), cranes, crane_gap, float(block_change), str(horizon or "")), horizon


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def share_out(whole: YardPlan, shift: Shift, seed: int = 0) -> YardPlan:
    """The shift, from a plan whose bays have their curves."""
    offers = sorted(_offers(whole.bays, shift), key=lambda offer: offer[:3])
    knapsack = _knapsack(whole, offers, shift)
    simple = _whole_bays_first(whole, offers, knapsack)
    choice, proved, interrupted = choose(knapsack, simple, seed, hurry=whole.interrupted)
    choice = evened(knapsack, choice)
    assert knapsack.allows(choice), "the shift's cranes would be late, or too near each other"
    plans = [_left_out(bay, shift) for bay in whole.bays]
    for offer, stage, visit in _visits(offers, choice, whole.crane, shift):
        plans[offer.bay] = _worked(whole.bays[offer.bay], stage, visit)
    simple_gain = sum(
        _gain(whole.bays[offers[site].bay], offers[site].stages[option])
        for site, (_, option) in simple.items()
    )
    shift = replace(shift, proved=proved, whole_bays_gain=simple_gain)
    interrupted |= whole.interrupted
    return replace(whole, bays=tuple(plans), shift=shift, interrupted=interrupted)


def _gain(bay: BayPlan, stage: Stage) -> int:
    assert bay.retrieval is not None
    return bay.retrieval[0].rehandles - stage.left.rehandles


def _useful(bay: BayPlan) -> list[Stage]:
    """The stages that gain something, or that clear a container out of the lane."""
    return [s for s in bay.curve if s.plan and (bay.has_parked or _gain(bay, s) > 0)]


def gain_forgone(bay: BayPlan) -> int:
    """How many more rehandles the best of the bay's plans avoids than its orders do."""
    if not (bay.curve and bay.retrieval):
        return 0
    return max(bay.retrieval[1].rehandles - bay.curve[-1].left.rehandles, 0)


def shortest_useful_seconds(bays: Iterable[BayPlan]) -> float | None:
    """Of all the plans that gain something. None if there is none."""
    ticks = [stage.ticks for bay in bays if bay.retrieval for stage in _useful(bay)]
    return min(ticks) / TICKS_A_SECOND if ticks else None


def _offers(bays: Sequence[BayPlan], shift: Shift) -> Iterator[_Offer]:
    blocks: dict[tuple[LabelKey, str], list[int]] = defaultdict(list)
    for index, bay in enumerate(bays):
        blocks[block_of(bay.source)].append(index)
    for block, members in enumerate(blocks.values()):
        places = [bays[index].source.along for index in members]
        is_placed = all(places) and len({place[0] for place in places if place}) == 1
        for rank, (index, place) in enumerate(zip(members, places, strict=True)):
            stages = [s for s in _useful(bays[index]) if _units(s) <= _budget(shift)]
            if stages:
                along = place[1] if place and is_placed else LONG_BAY * rank
                yield _Offer(block, along, index, tuple(stages), is_placed)


def block_of(source: YardBay) -> tuple[LabelKey, str]:
    """In an export without blocks, the bays A01 and B01 are taken to be in two."""
    return label_key(source.block), source.along[0] if source.along and not source.block else ""


def _units(stage: Stage) -> int:
    return max(-(-stage.ticks * UNITS_A_SECOND // TICKS_A_SECOND), 1)


def _budget(shift: Shift) -> int:
    return math.floor(shift.hours * 3600 * UNITS_A_SECOND)


def _knapsack(whole: YardPlan, offers: Sequence[_Offer], shift: Shift) -> Knapsack:
    crane = whole.crane
    units_a_metre = 60 * UNITS_A_SECOND / crane.gantry_speed
    half_bay = math.ceil(crane.bay_spacing / 2 * units_a_metre)
    # A lane that is left blocked stops the trucks, so clearing one outweighs any gain.
    urgent = 1 + sum(abs(_gain(whole.bays[o.bay], s)) for o in offers for s in o.stages)
    sites: list[Site] = []
    for block, members in groupby(offers, lambda offer: offer.block):
        row, first = list(members), len(sites)
        for offer in row:
            bay = whole.bays[offer.bay]
            reach = offer.along + LONG_BAY + shift.crane_gap if offer.is_placed else math.inf
            options = (
                Option(_units(s), _gain(bay, s) + urgent * bay.has_parked) for s in offer.stages
            )
            # A drive that outlasts the shift need not be told from a longer one.
            along = round(2 * (offer.along - row[0].along)) * min(half_bay, _budget(shift) + 1)
            clear_from = first + sum(other.along < reach for other in row)
            sites.append(Site(block, along, clear_from, tuple(options)))
    return Knapsack(
        tuple(sites),
        shift.cranes,
        _budget(shift),
        min(math.ceil(2 * crane.gantry_ramp * units_a_metre), _budget(shift) + 1),
        math.ceil(shift.block_change * UNITS_A_SECOND),
    )


def _whole_bays_first(whole: YardPlan, offers: Sequence[_Offer], knapsack: Knapsack) -> Choice:
    """The simple way: whole bays, the best gain for each hour first.

    Where a quicker stage gains as much as a bay's whole plan, it stands in for that.
    """
    finished = {}
    for site, offer in enumerate(offers):
        bay = whole.bays[offer.bay]
        if bay.retrieval and bay.result and bay.result.plan:
            goal = bay.retrieval[1].rehandles
            enough = [n for n, stage in enumerate(offer.stages) if stage.left.rehandles <= goal]
            if enough:
                finished[site] = enough[0]
    return best_rate_first(knapsack, finished)


def _visits(
    offers: Sequence[_Offer], choice: Choice, crane: Crane, shift: Shift
) -> Iterator[tuple[_Offer, Stage, Visit]]:
    """The timetable. Its drives are exact, and never longer than the knapsack's."""
    rounds = groupby(sorted(choice), lambda site: choice[site][0])
    for number, (_, sites) in enumerate(rounds, 1):
        clock, last = 0.0, None
        for site in sites:
            offer, drive = offers[site], 0.0
            if last and last.block != offer.block:
                drive = shift.block_change
            elif last:
                metres = (offer.along - last.along) * crane.bay_spacing
                drive = trip_seconds(metres, crane.gantry_speed, crane.gantry_ramp)
            stage = offer.stages[choice[site][1]]
            end = clock + drive + stage.ticks / TICKS_A_SECOND
            yield offer, stage, Visit(number, clock + drive, end, drive)
            clock, last = end, offer


def _worked(bay: BayPlan, stage: Stage, visit: Visit) -> BayPlan:
    assert bay.result is not None and bay.problem is not None
    if stage.plan == bay.result.plan:
        return replace(bay, visit=visit)
    left = bay.problem.check(stage.plan).misplaced_count
    result = Result(
        status=Status.FEASIBLE,
        plan=stage.plan,
        lower_bound=bay.result.lower_bound,
        objective="misplaced",
        objective_value=left,
        max_moves=len(stage.plan),
        crane=bay.result.crane,
        rules=bay.result.rules,
        rule_tables=bay.result.rule_tables,
        method=bay.result.method,
        plan_method="the shift's curve",
        bound_method=None,
        seconds=bay.result.seconds,
        bay=bay.result.bay,
    )
    status = PARTIAL if left else Status.FEASIBLE.value
    return replace(bay, status=status, result=result, problems=(), visit=visit)


def _left_out(bay: BayPlan, shift: Shift) -> BayPlan:
    """A bay that the shift does not work, with the reason."""
    if bay.result is None or bay.retrieval is None:
        return bay
    useful, before = _useful(bay), bay.retrieval[0]
    # That a bay cannot be sorted is no news if nothing in it is in the way before the horizon.
    can_wait = shift.leaving_by and not (bay.planned or before.rehandles or bay.has_parked)
    if not useful and not bay.result.plan and not can_wait:
        return bay  # it is sorted, or already says why nothing can be done
    if not useful:
        by = f" by {shift.leaving_by}" if shift.leaving_by else ""
        reason = (
            "no safe plan was found that avoids a rehandle"
            if before.rehandles
            else f"no container is in the way of one that leaves{by}"
        )
    elif _units(useful[0]) > _budget(shift):
        minutes = math.ceil(useful[0].ticks / TICKS_A_SECOND / 60)
        reason = f"its shortest useful plan takes {minutes} min, more than the shift has"
    else:
        best = max(useful, key=lambda stage: _gain(bay, stage) / _units(stage))
        minutes = max(round(best.ticks / TICKS_A_SECOND / 60), 1)
        reason = (
            "the cranes gain more elsewhere, given the drives and the gap between them; "
            f"here, {minutes} min would avoid {counted(_gain(bay, best), 'rehandle')}"
        )
    if bay.has_parked:
        reason = f"a container is still in its lane; {reason}"
    return replace(bay, status=DEFERRED, result=None, problems=(reason,), unused=bay.result)
