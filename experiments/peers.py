"""Two peer programs as study methods. Each is run from a binary that you supply."""

import re
import subprocess
import tempfile
import time
from pathlib import Path

from cpmp_models import Bay
from cpmp_models.studies import Answer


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


def feg(bay: Bay, binary: str) -> Answer:
    """The fill-and-reduce beam search at width 50, with mixed moves. It takes no time limit."""
    output, seconds = _run(bay, [binary, bay.height], [1, 1000, 50, "--mixed", 1])
    moves = int(output.split()[-2])
    return Answer(move_count=moves if moves >= 0 else None, seconds=seconds)
