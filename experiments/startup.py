"""Times the command's start and its first-use compilation, and the engine's peak memory.

python experiments/startup.py
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SMALL = Path(__file__).parent.parent / "examples/small.json"
LARGE = ("--stacks", 100, "--height", 10, "--containers", 800, "--priorities", 320)


def seconds(*arguments: object) -> float:
    command = [sys.executable, "-m", "cpmp_models", *map(str, arguments)]
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def median_seconds(*arguments: object) -> float:
    return statistics.median(seconds(*arguments) for _ in range(7))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        print(f"cpmp --help             {median_seconds('--help'):.2f} s")
        print(f"first solve, compiling  {seconds('solve', SMALL):.1f} s")
        print(f"solve                   {median_seconds('solve', SMALL):.2f} s")
        print(f"solve --method fbh      {median_seconds('solve', SMALL, '--method', 'fbh'):.2f} s")
        large = Path(folder, "large.json")
        seconds("generate", "bf", *LARGE, "--misplaced", 600, "-o", large)
        seconds("solve", large, "--time-limit", 60)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(f"100 x 10 bay for 60 s   {peak / 1024:.0f} MB at the peak")


if __name__ == "__main__":
    main()
