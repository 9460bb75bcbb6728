"""How long a crane takes for a plan."""

import math
import numbers
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError
from cpmp_models.moves import Replay, Step

# Each part of a move is rounded to whole microseconds, so that sums are exact: the search, the
# models and the replay then agree on whether a plan fits a budget.
TICKS_A_SECOND = 1_000_000
LONGEST_PART = 100_000  # seconds; it keeps every sum within a solver's integers
_MAY_BE_ZERO = ("trolley_ramp", "hoist_ramp", "gantry_ramp", "approach", "clearance", "twistlock")


@dataclass(frozen=True, kw_only=True)
class Crane:
    """A gantry crane. Speeds are in metres a minute, and lengths in metres.

    The defaults are the rubber-tyred gantry of Parreño-Torres, Alvarez-Valdes, Ruiz and Tierney
    (2020). The last three are our own round figures, and serve only shift plans.

    Attributes:
        trolley_empty: The speed across the stacks without a container.
        trolley_loaded: The speed across the stacks with one.
        hoist_empty: The speed up and down without a container.
        hoist_loaded: The speed up and down with one.
        trolley_ramp: The distance in which the trolley reaches full speed.
        hoist_ramp: The distance in which the hoist does.
        stack_spacing: From the middle of one stack to the next. Dummy stacks follow the last.
        approach: From where the trolley starts to the first stack.
        container_height: The height of one tier.
        clearance: Between a container on the move and the top of a full stack.
        twistlock: Seconds to lock onto a container in the top tier. Each tier down adds as many.
        gantry_speed: The speed of the whole crane along a block.
        gantry_ramp: The distance in which it reaches that speed.
        bay_spacing: From one 20 ft bay to the next.

    Raises:
        InputError: A figure is no number, or is not above 0 where it must be.

    Example:
        >>> from cpmp_models import Bay, Crane, crane_time
        >>> bay, plan = Bay([[1, 2], []], height=2), [(0, 1)]
        >>> round(crane_time(bay, plan)), round(crane_time(bay, plan, Crane(twistlock=8)))
        (82, 85)
    """

    trolley_empty: float = 130
    trolley_loaded: float = 70
    hoist_empty: float = 60
    hoist_loaded: float = 30
    trolley_ramp: float = 2.5
    hoist_ramp: float = 2.65
    stack_spacing: float = 2.738
    approach: float = 3.438
    container_height: float = 2.591
    clearance: float = 2.0
    twistlock: float = 5
    gantry_speed: float = 130
    gantry_ramp: float = 10
    bay_spacing: float = 6.5

    def __post_init__(self) -> None:
        for field in fields(self):
            value, may_be_zero = getattr(self, field.name), field.name in _MAY_BE_ZERO
            is_number = isinstance(value, float | numbers.Real) and not isinstance(value, bool)
            if not (
                is_number and math.isfinite(value) and (value > 0 or (may_be_zero and value == 0))
            ):
                wanted = "a number from 0" if may_be_zero else "a number above 0"
                raise InputError(f"the crane's {field.name} must be {wanted}, not {value!r}")
            object.__setattr__(self, field.name, float(value))


DEFAULT_CRANE = Crane()


class Tariff(NamedTuple):
    """What each part of a move costs, in whole numbers. Stacks and tiers count from 0.

    The bounds rest on two facts: a trip costs no more than two that add up to it, and a higher
    tier costs no more than a lower one.
    """

    approach: tuple[int, ...]  # by stack: from the start to the first pick
    empty: tuple[int, ...]  # by distance in stacks
    loaded: tuple[int, ...]
    pick: tuple[int, ...]  # by tier
    drop: tuple[int, ...]

    def costs(self, steps: Iterable[Step]) -> Iterator[int]:
        """Of each move, with the empty trip that leads to it."""
        place = None
        for source, source_tier, target, target_tier, _ in steps:
            fetch = self.approach[source] if place is None else self.empty[abs(source - place)]
            carry = self.loaded[abs(target - source)]
            yield fetch + self.pick[source_tier] + carry + self.drop[target_tier]
            place = target

    @property
    def cheapest_move(self) -> int:
        return max(self.pick[-1] + self.loaded[1] + self.drop[-1], 1)

    @property
    def dearest_move(self) -> int:
        fetch = max(self.approach[-1], self.empty[-1])
        return fetch + self.pick[0] + self.loaded[-1] + self.drop[0]


def trip_seconds(metres: float, speed: float, ramp: float) -> float:
    """From rest to rest, at a speed in metres a minute that takes `ramp` metres to reach."""
    at_full_speed = 2 * math.sqrt(2 * ramp * metres) if metres < 2 * ramp else metres + 2 * ramp
    return 60 * at_full_speed / speed


def time_tariff(bay: Bay, crane: Crane) -> Tariff:
    """In ticks."""
    if not isinstance(crane, Crane):
        raise InputError(f"expected a Crane, not {reprlib.repr(crane)}")
    return _time_tariff(max(len(bay.all_stacks), 2), bay.height, crane)


@lru_cache(maxsize=64)
def _time_tariff(stacks: int, height: int, crane: Crane) -> Tariff:
    def across(speed: float, offset: float = 0) -> list[float]:
        metres = (offset + count * crane.stack_spacing for count in range(stacks))
        return [trip_seconds(distance, speed, crane.trolley_ramp) for distance in metres]

    depths = range(height, 0, -1)
    down_and_up = [0.0] * height
    for (tier, depth), speed in product(enumerate(depths), (crane.hoist_empty, crane.hoist_loaded)):
        metres = crane.clearance + crane.container_height * depth
        down_and_up[tier] += trip_seconds(metres, speed, crane.hoist_ramp)
    parts = (
        across(crane.trolley_empty, crane.approach),
        across(crane.trolley_empty),
        across(crane.trolley_loaded),
        [hoist + crane.twistlock * depth for hoist, depth in zip(down_and_up, depths, strict=True)],
        down_and_up,
    )
    if (longest := max(map(max, parts))) > LONGEST_PART:
        raise InputError(f"this crane would take {longest:,.0f} s for one part of a move")
    return Tariff(*(tuple(round(seconds * TICKS_A_SECOND) for seconds in part) for part in parts))


def move_seconds(bay: Bay, plan: Iterable[Sequence[int]], crane: Crane) -> list[float]:
    """The time of each move, with the empty trip that leads to it."""
    steps = Replay(bay, plan)
    return [ticks / TICKS_A_SECOND for ticks in time_tariff(bay, crane).costs(steps)]


def crane_time(bay: Bay, plan: Iterable[Sequence[int]], crane: Crane = DEFAULT_CRANE) -> float:
    """How long a crane takes for a plan.

    Args:
        bay: Where the plan starts. The crane travels above the bay's height limit.
        plan: `(source, target)` pairs, counted from 0. It need not finish the bay.
        crane: Its speeds and distances.

    Returns:
        The seconds from the trolley's start beside the bay to the end of the last drop.

    Raises:
        PlanError: A move is impossible.

    Example:
        >>> from cpmp_models import Bay, crane_time
        >>> round(crane_time(Bay([[1, 2], []], height=2), [(0, 1)]))
        82
    """
    steps = Replay(bay, plan)
    return sum(time_tariff(bay, crane).costs(steps)) / TICKS_A_SECOND
