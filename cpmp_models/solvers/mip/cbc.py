"""CBC as a child process: stopped from outside, and believed only while it ran undisturbed."""

import functools
import math
import os
import re
import signal
import subprocess
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpmp_models.errors import InputError
from cpmp_models.running.run import Run
from cpmp_models.solvers.mip.request import Request, scratch_folder
from cpmp_models.solvers.mip.versions import columns, set_values, write_minimising_mps
from cpmp_models.solvers.outcome import Outcome
from cpmp_models.solvers.parameters import show_log

PATIENCE = 0.4  # seconds for an interrupted CBC to write its solution
# A branching order makes a small tree of hard LPs, which cuts and look-ahead only make harder.
ORDERED_SEARCH = {
    "preprocess": "off",
    "heuristics": "off",
    "cuts": "off",
    "probing": "forceOn",
    "strong": 0,
    "trust": 0,
}

_NUMBER = r"(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)"
_RELAXATION = re.compile(rf"Continuous objective value is {_NUMBER}")
_BOUND = re.compile(rf"(?:Cbc0010I.* best possible|^Lower bound:)\s+{_NUMBER}")
_ACCEPTED = re.compile(r"MIPStart provided solution with cost", re.IGNORECASE)
_REJECTED = re.compile(r"mipstart values could not be used", re.IGNORECASE)
_BAD_PARAMETER = re.compile(
    r"No match for|Unrecognized parameter|Short match|Multiple matches|is illegal|"
    r"was provided for|[Ii]nvalid|Possible options for|has value"
)


class Cbc:
    def __init__(self, solver: Any, parameters: Mapping[str, Any], log: bool) -> None:
        """`solver` is PuLP's object for CBC, whose path and options are taken over."""
        self.path, self.log = str(solver.path), log or bool(solver.msg)
        self.log_path = solver.optionsDict.get("logPath")
        words = [option.split(maxsplit=1) for option in [*solver.options, *solver.getOptions()]]
        given: dict[str, Any] = {name.lstrip("-"): "".join(value) for name, *value in words}
        given |= {
            k: v for k in ("presolve", "cuts") if (v := solver.optionsDict.get(k)) is not None
        }
        self.parameters: dict[str, str] = {}
        # CBC takes an LP that its own clock cut short for infeasible, so it never gets the limit.
        self.seconds = float(solver.timeLimit or math.inf)
        for name, value in (given | dict(parameters)).items():
            if name.lower().startswith(("cuto", "inc")):
                raise InputError(f"the CBC parameter {name} would make its bounds untrue")
            if name.lower().startswith("sec"):
                self.seconds = _seconds(name, value)
            else:
                self.parameters[name] = ("off", "on")[value] if type(value) is bool else str(value)

    def solve(self, run: Run, request: Request) -> Outcome:
        with scratch_folder(run) as folder:
            command = self._command(run, request, folder)
            if run.clock.stopped:
                return Outcome()
            process = _Process(command, folder)
            timer = threading.Timer(min(self.seconds, threading.TIMEOUT_MAX), process.interrupt)
            timer.daemon = True
            timer.start()
            try:
                with run.clock.on_stop(process.interrupt), run.clock.on_abandon(process.kill):
                    outcome = self._follow(run, request, process)
            finally:
                timer.cancel()
                process.kill()
            disturbed = process.interrupted or run.clock.stopped
            if process.failed and not disturbed:
                raise InputError(f"CBC ({self.path}) failed; solver_log=true shows its log")
            return _with_solution(outcome, request, folder / "solution", disturbed, process.failed)

    def _command(self, run: Run, request: Request, folder: Path) -> list[str]:
        write_minimising_mps(request.problem, folder / "model.mps")
        variables = columns(request.problem)
        # The limit here only ends a CBC whose parent was killed.
        options: dict[str, Any] = {"sec": math.ceil(run.clock.remaining + 5) * run.workers}
        options |= {"randomCbcSeed": run.seed % (2**31 - 1) + 1}
        if run.workers > 1:
            options["threads"] = min(run.workers, 99)  # from 100 on, the number means a mode
        if request.warm:
            rows = (f"{i} {v.name} {v.varValue or 0} 0\n" for i, v in enumerate(variables))
            (folder / "start").write_text("Feasible - objective value 0\n" + "".join(rows))
            options["mips"] = "start"
        if request.branch_order:
            rows = (f"{name},{rank},U\n" for name, rank in request.branch_order.items())
            (folder / "order.csv").write_text("name,priority,direction\n" + "".join(rows))
            options |= {_priority_command(self.path): "order.csv", **ORDERED_SEARCH}
        pairs = [*options.items(), *self.parameters.items()]
        words = [word for name, value in pairs for word in (f"-{name}", str(value)) if word]
        action = "-initialSolve" if request.relaxed else "-solve"
        return [
            os.path.abspath(self.path) if os.path.exists(self.path) else self.path,
            "model.mps",
            *words,
            action,
            "-solution",
            "solution",
        ]

    def _follow(self, run: Run, request: Request, process: "_Process") -> Outcome:
        outcome, lines, solving = Outcome(), [], False
        for line in process.lines():
            lines.append(line)
            if self.log:
                show_log(line)
            if not solving and self.parameters and _BAD_PARAMETER.search(line):
                raise InputError(f"CBC refuses a parameter: {line.strip()}")
            if request.warm and (_ACCEPTED.search(line) or _REJECTED.search(line)):
                outcome = replace(outcome, accepted=_ACCEPTED.search(line) is not None)
            found = _RELAXATION.search(line) or _BOUND.search(line)
            if found and not (process.interrupted or run.clock.stopped):
                number, solving = float(found[1]), True
                if found.re is _RELAXATION:
                    outcome = replace(outcome, relaxation=number)
                if abs(number) < 1e20:  # the log has six digits, and 1e50 for "none"
                    outcome = replace(outcome, bound=number - abs(number) * 1e-5)
                    request.on_bound(outcome.bound)
        if self.log_path:
            Path(self.log_path).write_text("".join(lines))
        return outcome


def _with_solution(
    outcome: Outcome, request: Request, file: Path, disturbed: bool, cut_off: bool
) -> Outcome:
    if cut_off or not file.exists():
        return outcome
    verdict, *rows = file.read_text().splitlines()
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return outcome if disturbed else replace(outcome, bound=math.inf)
    if not verdict.startswith(("Optimal", "Stopped")) or "no integer solution" in verdict:
        return outcome
    cells = (row.removeprefix("**").split() for row in rows)
    set_values(request.problem, {cell[1]: float(cell[2]) for cell in cells if cell})
    value = float(verdict.split()[-1])
    if verdict.startswith("Optimal -") and not disturbed:
        return replace(outcome, bound=value, solved=True, optimal=True, value=value)
    return replace(outcome, solved=True, value=value)


class _Process:
    def __init__(self, command: list[str], folder: Path) -> None:
        # CBC holds its log back unless it writes to a terminal.
        reader, writer = os.openpty() if hasattr(os, "openpty") else os.pipe()
        self._output = os.fdopen(reader, errors="replace")
        self.interrupted = False
        try:
            self._child = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=writer, stderr=writer
            )
        except OSError as error:
            self._output.close()
            raise InputError(f"cannot run CBC ({command[0]}): {error.strerror}") from None
        finally:
            os.close(writer)

    def lines(self) -> Iterator[str]:
        with self._output, suppress(OSError):  # a terminal ends with an error, not a last line
            yield from self._output
        self._child.wait()

    @property
    def failed(self) -> bool:
        return self._child.returncode != 0

    def interrupt(self) -> None:
        if not self.interrupted:
            self.interrupted = True
            self._child.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
            deadline = threading.Timer(PATIENCE, self.kill)
            deadline.daemon = True
            deadline.start()

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()


@functools.cache
def _priority_command(path: str) -> str:
    """CBC renamed it after 2.10."""
    banner = subprocess.run([path, "-quit"], stdin=subprocess.DEVNULL, capture_output=True).stdout
    return "priorityIn" if re.search(rb"Version: 2\.(\d|10)\b", banner) else "readPriorities"


def _seconds(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"the CBC parameter {name} cannot be {value!r}") from None
