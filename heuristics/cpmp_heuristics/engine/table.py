"""The transposition table: what is known about the waste that a position still needs.

An entry is one word, so threads share the table without locks. It states a fact about its
position, whatever the path to it, and so stays true from one iteration to the next.
"""

import numpy as np

from cpmp_heuristics.compiler import inlined
from cpmp_heuristics.structs import Int64Array, Struct, external, inline

NO, YES, UNKNOWN = range(3)  # can a position be finished within some waste?
FACT_BITS = 12  # the answer, then the waste; the key's low bits choose the entry instead
MOST_WASTE = 2 ** (FACT_BITS - 1) - 1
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
            self.entries = np.tile(self.entries[:], size // len(self.entries))


@inlined
def look_up(table: Table, key: int, waste: int) -> int:
    first = key & len(table.entries) - 2
    for index in range(first, first + 2):
        entry = table.entries[index]
        if entry >> FACT_BITS == key >> FACT_BITS:
            known = entry >> 1 & MOST_WASTE
            if waste >= known if entry & 1 == YES else waste <= known:
                return entry & 1
    return UNKNOWN


@inlined
def remember(table: Table, key: int, waste: int, answer: int) -> None:
    """Of each pair of entries, the first keeps the costlier fact and the second the latest."""
    first = key & len(table.entries) - 2
    entry = key >> FACT_BITS << FACT_BITS | waste << 1 | answer
    kept = table.entries[first]
    if waste >= kept >> 1 & MOST_WASTE:
        table.entries[first], table.entries[first + 1] = entry, kept
    else:
        table.entries[first + 1] = entry
