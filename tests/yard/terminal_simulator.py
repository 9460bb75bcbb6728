"""A terminal in three dimensions, and a crane that refuses unsafe orders.

It imports nothing from the library. The ground is a grid of 20 ft cells; a longer box takes two.
"""

import csv
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

LANE = "lane"
HEIGHT, ROWS, CELLS = 4, 4, 7
LANE_HEIGHT, STEP, TOLERANCE = 2, 3, 12_000
POWERED, ROW_45 = (0, 1), 3
LOW = {(2, 1): 2, (4, 2): 0}  # (cell, row): the height there, under a mast and on broken ground
TYPES = {20: "22G1", 40: "45G1", 45: "L5G1"}

TIERS = {
    "from 1": ["1", "2", "3", "4"],
    "from 0": ["0", "1", "2", "3"],
    "letters": ["A", "B", "C", "D"],
    "in twos": ["02", "04", "06", "08"],
}
POSITIONS = {"columns": None, "separators": "{}-{}-{}-{}", "run together": "Y-T1-{}{}{}{}"}


@dataclass(eq=False)
class Box:
    number: str
    block: str
    cell: int  # the first that it covers
    length: int
    leaves: int
    weight: int
    special: str  # "", "reefer", "held", "hazardous", "oog", or "unmeasured" for a blank length
    row: int | str = 0

    @property
    def cells(self):
        return [self.cell] if self.length == 20 else [self.cell, self.cell + 1]


class Terminal:
    """With `profiled`, the planner is told the layout and the limits, and must keep to them."""

    def __init__(self, rng, numbering, tiers, position, profiled, blocks=("A", "B")):
        self.numbering, self.profiled = numbering, profiled
        self.tiers, self.position = TIERS[tiers], POSITIONS[position]
        self.piles = defaultdict(list)  # by block, cell and row
        self.boxes = {}
        self.blocks = blocks
        for block in blocks:
            for row in range(ROWS):
                self._fill_row(rng, block, row)
        places = [(box, (box.block, self.bay(box), box.row)) for box in self.boxes.values()]
        self._held_reefer = {place for box, place in places if box.special == "reefer"}
        self._held_45 = {place for box, place in places if box.length == 45}

    def _fill_row(self, rng, block, row):
        cell = 0
        while cell < CELLS:
            # Rows mostly agree on where the long boxes stand, as they do in a yard.
            long = cell + 1 < CELLS and rng.random() < (0.8 if cell in (0, 4) else 0.15)
            if long and rng.random() < 0.15:
                for _ in range(rng.randint(1, 2)):
                    self._add(rng, block, cell, row, 20)
                    self._add(rng, block, cell + 1, row, 20)
            lengths = rng.choice([[40], [40], [40], [45], [40, 45]]) if long else [20]
            for _ in range(rng.choice([0, 0, 1, 2, 2, 3])):
                self._add(rng, block, cell, row, rng.choice(lengths))
            cell += 1 + long

    def _add(self, rng, block, cell, row, length):
        special = rng.choices(
            ["", "reefer", "held", "hazardous", "oog", "unmeasured"], [80, 10, 3, 3, 2, 1]
        )[0]
        number = f"TEST{len(self.boxes):07}"
        box = Box(
            number, block, cell, length, rng.randint(1, 9), rng.randint(2, 30) * 1000, special
        )
        heights = {len(self.piles[block, cell, row]) for cell in box.cells}
        if len(heights) == 1 and min(heights) < self._limit(box, row):
            self.boxes[number] = box
            self._set_down(box, row)

    def _limit(self, box, row):
        if not self.profiled:
            return HEIGHT
        return LANE_HEIGHT if row == LANE else min(LOW.get((c, row), HEIGHT) for c in box.cells)

    def _set_down(self, box, row):
        box.row = row
        for cell in box.cells:
            self.piles[box.block, cell, row].append(box)

    def level(self, box):
        return self.piles[box.block, box.cell, box.row].index(box)

    def _label(self, cell, long=False):
        if self.numbering == "even":
            return f"{2 * cell + 1 + long:02}"
        return f"{cell + 1 + (long and self.numbering == 'previous'):02}"

    def bay(self, box):
        return self._label(box.cell, box.length > 20)

    def _slot(self, box):
        row = LANE if box.row == LANE else "ABCD"[box.row]
        return box.block, self.bay(box), row, self.tiers[self.level(box)]

    def export(self, path):
        places = ["Position"] if self.position else ["Block", "Bay", "Row", "Tier"]
        flags = {"Reqs Power": "reefer", "Hold": "held", "Hazardous?": "hazardous", "Is OOG": "oog"}
        with path.open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["Unit Nbr", "Type ISO", *places, "ETD", "Weight (kg)", *flags])
            for box in self.boxes.values():
                slot = (
                    [self.position.format(*self._slot(box))] if self.position else self._slot(box)
                )
                size = "" if box.special == "unmeasured" else TYPES[box.length]
                cargo = ["Y" if box.special == special else "N" for special in flags.values()]
                writer.writerow(
                    [box.number, size, *slot, f"2030-03-0{box.leaves}", box.weight, *cargo]
                )

    @property
    def pattern(self):
        if self.position == POSITIONS["run together"]:
            return f"Y-T1-{{block:1}}{{bay:2}}{{row:1}}{{tier:{len(self.tiers[0])}}}"
        return None

    def profile(self):
        lines = [
            f'[yard]\nforty_foot = "{self.numbering}"\nlane_height = {LANE_HEIGHT}',
            f'powered_rows = "A-B"\nrows_45ft = ["{"ABCD"[ROW_45]}"]',
            f"[limits]\nmax_height_difference = {STEP}\nweight_tolerance = {TOLERANCE}",
        ]
        for block in self.blocks:
            for (cell, row), height in LOW.items():
                lines.append(f'[blocks.{block}.bays."{self._label(cell)}"]')
                label = "ABCD"[row]
                lines.append(
                    f"row_heights = {{ {label} = {height} }}"
                    if height
                    else f'closed_rows = "{label}"'
                )
        return "\n".join(lines)

    def carry_out(self, order):
        box = self.boxes[order["container"]]
        self._expect(box, order, "from")
        assert box.special in ("", "reefer"), f"{box} must not move"
        for cell in box.cells:
            assert self.piles[box.block, cell, box.row].pop() is box, f"{box} is under another"
        row = LANE if order["to_row"] == LANE else "ABCD".index(order["to_row"])
        piles = [self.piles[box.block, cell, row] for cell in box.cells]
        under = {pile[-1] if pile else None for pile in piles}
        assert len(under) == 1, f"{box} would stand across {under}"
        if below := under.pop():
            assert (below.cell, below.length) == (box.cell, box.length), f"{box} on {below}"
            assert below.special not in ("oog", "unmeasured"), f"{box} on {below}"
            assert not self.profiled or box.weight <= below.weight + TOLERANCE
        assert len(piles[0]) < self._limit(box, row), f"{box} would be too high"
        place = box.block, self.bay(box), row
        if box.special == "reefer":
            assert row in POWERED if self.profiled else place in self._held_reefer
        if box.length == 45 and row != LANE:
            assert place in self._held_45 or (self.profiled and row == ROW_45)
        self._set_down(box, row)
        self._expect(box, order, "to")
        if order["safe_stop"] == "yes":
            assert not self.parked(box.block, self.bay(box))
            assert not self.profiled or self._steepest(box) <= STEP

    def _expect(self, box, order, end):
        slot = self._slot(box)
        assert (order["block"], order["bay"], order[f"{end}_row"], order[f"{end}_tier"]) == slot
        if self.position:
            assert order[f"{end}_position"] == self.position.format(*slot)

    def parked(self, block=None, bay=None):
        boxes = [box for box in self.boxes.values() if box.row == LANE]
        return [box for box in boxes if block is None or (box.block, self.bay(box)) == (block, bay)]

    def _steepest(self, box):
        """Between neighbouring rows that both hold boxes of this one's bay, and no others."""
        heights = []
        for row in range(ROWS):
            piles = [self.piles[box.block, cell, row] for cell in box.cells]
            bays = {self.bay(other) for pile in piles for other in pile}
            heights.append(max(map(len, piles)) if bays == {self.bay(box)} else None)
        return max((abs(a - b) for a, b in pairwise(heights) if a and b), default=0)

    def misplaced(self):
        """By block and bay: the boxes that stand, however high up, on one that leaves earlier."""
        stacks, counts = defaultdict(list), defaultdict(int)
        for box in sorted(self.boxes.values(), key=self.level):
            stacks[box.block, self.bay(box), box.row].append(box.leaves)
        for (block, bay, _), times in stacks.items():
            rises = [tier for tier in range(1, len(times)) if times[tier] > times[tier - 1]]
            counts[block, bay] += len(times) - min(rises, default=len(times))
        return counts
