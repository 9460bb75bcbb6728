"""Standard error: notices, and live progress on a terminal."""

import functools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from cpmp_models.result import Progress


class Exit(IntEnum):
    SUCCESS = 0
    NO_PLAN = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def notice(message: str) -> None:
    # A message may quote a user's file, whose control characters must not reach the terminal.
    shown = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in message)
    print(shown, file=sys.stderr)


@functools.cache
def announce_compilation() -> None:
    """Said once, however often it is called."""
    notice("Compiling kernels for this machine. This happens once, outside the time limit.")


@contextmanager
def solve_progress() -> Iterator[Callable[[Progress], None]]:
    """A `progress` callback that announces compilation and, on a terminal, shows a status line."""

    def announce(progress: Progress) -> None:
        if progress.phase == "compiling":
            announce_compilation()

    if not sys.stderr.isatty():
        yield announce
        return
    from rich.console import Console

    with Console(stderr=True).status("starting") as line:

        def show(progress: Progress) -> None:
            announce(progress)
            plan = "no plan yet" if progress.move_count is None else f"{progress.move_count} moves"
            line.update(
                f"{progress.phase}: {plan}, bound {progress.lower_bound}, {progress.seconds:.1f} s"
                " (Ctrl-C keeps the best plan)"
            )

        yield show
