"""The transposition table: what is known about the waste that a position still needs.

An entry states a fact about its position, whatever the path to it, and so stays true from one
iteration to the next. It is one word, so threads share the table without locks:

    | the key's high 52 bits | waste: 11 bits | answer: 1 bit |

The key's low bits choose a pair of entries, so they need not be stored.
"""

import numpy as np

from cpmp_heuristics.compiler import inlined
from cpmp_heuristics.structs import Int64Array, Struct, external, inline

NO, YES, UNKNOWN = range(3)  # can a position be finished within some waste?
FACT_BITS = 12  # the waste and the answer
MOST_WASTE = (1 << (FACT_BITS - 1)) - 1
LARGEST_TABLE = 2**25  # entries: 256 MB
BUSY = 4096


class Table(Struct):
    entries: Int64Array = external()
    busy: Int64Array = inline(BUSY)  # positions that some worker is searching

    def __init__(self) -> None:
        super().__init__(entries=np.zeros(2**FACT_BITS, np.int64))

    def reserve(self, entries: int, most_bytes: int) -> None:
        """Grow toward the limit: clearing a full table takes longer than most proofs."""
        size = min(1 << entries.bit_length(), LARGEST_TABLE, 1 << (most_bytes // 16).bit_length())
        if size > len(self.entries):
            # One more bit of a key now chooses its pair, so each entry is put in both places.
            self.entries = np.tile(self.entries[:], size // len(self.entries))


@inlined
def _first_of_pair(table: Table, key: int) -> int:
    """An even index: the table's length is a power of two."""
    return key & (len(table.entries) - 2)


@inlined
def _waste_in(entry: int) -> int:
    return (entry >> 1) & MOST_WASTE


@inlined
def look_up(table: Table, key: int, waste: int) -> int:
    """A YES also holds with more waste to spend, and a NO with less."""
    first = _first_of_pair(table, key)
    for index in range(first, first + 2):
        entry = table.entries[index]
        if (entry >> FACT_BITS) == (key >> FACT_BITS):
            answer = entry & 1
            if answer == YES and waste >= _waste_in(entry):
                return YES
            if answer == NO and waste <= _waste_in(entry):
                return NO
    return UNKNOWN


@inlined
def remember(table: Table, key: int, waste: int, answer: int) -> None:
    """Of each pair of entries, the first keeps the costlier fact and the second the latest."""
    first = _first_of_pair(table, key)
    entry = ((key >> FACT_BITS) << FACT_BITS) | (min(waste, MOST_WASTE) << 1) | answer
    kept = table.entries[first]
    if waste >= _waste_in(kept):
        table.entries[first], table.entries[first + 1] = entry, kept
    else:
        table.entries[first + 1] = entry
