"""Two peer programs as study methods. Each is run from a binary that you supply."""

import re
import subprocess
import tempfile
import time
from pathlib import Path

from cpmp_models import Bay
from cpmp_models.studies import Answer

FEG_FIRST_WIDTH, FEG_WIDEST = 2, 10_000  # the latter is the widest that its authors report


def _run(bay: Bay, before: list[object], after: list[object]) -> tuple[str, float]:
    """Run a command on the bay as a counted file; return all it prints, and its wall time."""
    rank = {priority: position for position, priority in enumerate(bay.priorities, 1)}
    rows = [[len(bay.stacks), bay.container_count]]
    rows += [[len(stack), *(rank[priority] for priority in stack)] for stack in bay.stacks]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "bay.dat")
        file.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
        start = time.perf_counter()
        command = [str(word) for word in (*before, file, *after)]
        output = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
        return output, time.perf_counter() - start


def pmp(bay: Bay, time_limit: float, binary: str) -> Answer:
    """Tanaka and Tierney's branch and bound, with Jin and Yu's correction."""
    output, seconds = _run(bay, [binary, "-T", bay.height, "-t", round(time_limit)], [])
    bounds = re.findall(r"^(?:initial lb|cub|opt)=(\d+)", output, re.MULTILINE)
    length = re.search(r"^(?:opt|best)=(\d+)", output, re.MULTILINE)
    moves = int(length[1]) if length else None
    return Answer(move_count=moves, lower_bound=max(map(int, bounds)), seconds=seconds)


def _feg_at(bay: Bay, binary: str, width: int) -> tuple[int | None, float]:
    output, seconds = _run(bay, [binary, bay.height], [1, 1000, width, "--mixed", 1])
    moves = int(output.split()[-2])
    return moves if moves >= 0 else None, seconds


def feg(bay: Bay, time_limit: float, binary: str) -> Answer:
    """The fill-and-reduce beam search, with mixed moves, at the width that fills the time limit.

    It takes no limit itself, so narrow runs measure its speed first. Their time is not counted,
    but their plans are.
    """
    width = FEG_FIRST_WIDTH
    runs = [_feg_at(bay, binary, width)]
    while runs[-1][1] < time_limit / 20 and width < FEG_WIDEST:
        width *= 4
        runs.append(_feg_at(bay, binary, width))
    if runs[-1][1] < time_limit:
        runs.append(_feg_at(bay, binary, min(round(width * time_limit / runs[-1][1]), FEG_WIDEST)))
    lengths = [moves for moves, _ in runs if moves is not None]
    return Answer(move_count=min(lengths, default=None), seconds=runs[-1][1])
