"""Hashes against Python's big integers, and the check that nothing else overflows."""

import itertools
import random

import pytest

from cpmp_heuristics.compiler import entry, kernel
from cpmp_heuristics.compiler.decorators import BACKEND
from cpmp_heuristics.compiler.intrinsics import wrapping_add, wrapping_mul, wrapping_sub
from cpmp_heuristics.compiler.stock import Stock
from cpmp_heuristics.control import Random, random_below, scramble
from cpmp_heuristics.engine.position import Position, pair_hash, set_up
from cpmp_heuristics.layout import Layout
from cpmp_heuristics.papers.probing import MIXER, _fingerprint
from support import random_bays

LARGEST = 2**63 - 1
EDGES = [0, 1, -1, 2**32, 2**62, LARGEST, -LARGEST - 1]
WORDS = EDGES + [random.Random(seed).getrandbits(64) - 2**63 for seed in range(30)]


def wrapped(number):
    return (number + 2**63) % 2**64 - 2**63


def split_mix(number):
    number %= 2**64
    number = (number ^ number >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    number = (number ^ number >> 27) * 0x94D049BB133111EB % 2**64
    return wrapped(number ^ number >> 31)


@entry
def _arithmetic(a: int, b: int) -> tuple[int, int, int, bool]:
    # With `+`, LLVM would take the comparison to be false.
    return wrapping_add(a, b), wrapping_sub(a, b), wrapping_mul(a, b), wrapping_add(a, 1) < a


@entry
def _scrambled_and_drawn(generator: Random, limit: int) -> tuple[int, int]:
    return scramble(generator.state), random_below(generator, limit)


@entry
def _hashes(position: Position, layout: Layout) -> tuple[int, int]:
    set_up(position, layout)
    return pair_hash(position, 0, position.stacks - 1), _fingerprint(layout)


def test_wrapping_arithmetic_is_modulo_two_to_the_64():
    for a, b in itertools.product(WORDS, repeat=2):
        assert _arithmetic(a, b) == (wrapped(a + b), wrapped(a - b), wrapped(a * b), a == LARGEST)


def test_scrambling_and_random_numbers_are_split_mix():
    limit = 2**31 - 1
    for word in WORDS:
        drawn = split_mix(word ^ 0x9E3779B97F4A7C15) % 2**32 * limit >> 32
        assert _scrambled_and_drawn(Random(state=word), limit) == (split_mix(word), drawn)


def test_hashes_of_layouts_keep_every_term():
    for bay in random_bays(3, 100, most_containers=20):
        layout = Layout.of(bay.stacks, bay.height, bay.dummy_stacks)
        by_stack, fingerprint = [], 0
        for stack in range(layout.stacks):
            ground, *priorities = layout.slot[stack, : layout.size[stack] + 1].tolist()
            chained, column = split_mix(~ground), 0
            for priority in priorities:
                chained, column = split_mix(chained + priority), column * MIXER + priority
            by_stack.append(chained)
            fingerprint = split_mix(fingerprint ^ column) + 1
        expected = wrapped(by_stack[0] + by_stack[-1]), wrapped(fingerprint)
        assert _hashes(Position.like(layout), layout) == expected, bay


@pytest.mark.skipif(isinstance(BACKEND, Stock), reason="stock numba cannot check for overflow")
def test_the_index_check_also_finds_overflow(monkeypatch):
    monkeypatch.setattr("numba.config.BOUNDSCHECK", 1)

    @kernel
    def add(a: int, b: int) -> int:
        a += b
        return a

    @entry
    def calculate(a: int, b: int, c: int, d: int) -> int:
        return (add(a, b) - c) * d

    assert calculate(LARGEST - 1, 1, 0, -1) == -LARGEST
    for arguments in (LARGEST, 1, 0, 1), (LARGEST, 0, -1, 1), (2**32, 0, 0, 2**31):
        with pytest.raises(OverflowError, match=r"test_kernel_arithmetic, line \d+"):
            calculate(*arguments)
