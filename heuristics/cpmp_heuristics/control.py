"""The flag that stops a running kernel, and the seeded random numbers that kernels draw."""

from collections.abc import Iterator
from contextlib import contextmanager

from cpmp_heuristics.compiler import kernel
from cpmp_heuristics.compiler.intrinsics import load_shared, wrapping_mul
from cpmp_heuristics.structs import Int64Array, Struct, inline

UNLIMITED = 2**62
WORK_PER_SECOND = 1_000_000_000


class Control(Struct):
    """Phases share the time by counted work, so that a run repeats exactly.

    A unit of work is about a nanosecond; a kernel's estimate may be off by a small factor.
    """

    work: int
    work_limit: int
    flag: Int64Array = inline(1)

    def __init__(self) -> None:
        super().__init__(work_limit=UNLIMITED)

    def stop(self) -> None:
        self.flag[0] = 1

    @contextmanager
    def without_work_limit(self) -> Iterator[None]:
        work_limit, self.work_limit = self.work_limit, UNLIMITED
        try:
            yield
        finally:
            self.work_limit = work_limit

    @property
    def stopped(self) -> bool:
        return self.flag[0] != 0 or self.work > self.work_limit


@kernel
def stopped(control: Control) -> bool:
    """Every loop that can run for more than a few milliseconds polls this."""
    return load_shared(control.flag, 0) != 0 or control.work > control.work_limit


class Random(Struct):
    state: int


@kernel
def scramble(value: int) -> int:
    """The SplitMix64 finaliser: every input bit affects every output bit."""
    value = wrapping_mul(value ^ ((value >> 30) & 0x3FFFFFFFF), -0x40A7B892E31B1A47)
    value = wrapping_mul(value ^ ((value >> 27) & 0x1FFFFFFFFF), -0x6B2FB644ECCEEE15)
    return value ^ ((value >> 31) & 0x1FFFFFFFF)


@kernel
def random_below(random: Random, limit: int) -> int:
    """A uniform integer in `range(limit)`, for a limit below 2**31."""
    random.state = scramble(random.state ^ -0x61C8864680B583EB)
    return ((random.state & 0xFFFFFFFF) * limit) >> 32
