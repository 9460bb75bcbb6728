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
from cpmp_models.solvers.mip.matrix import Matrix
from cpmp_models.solvers.mip.request import Request, scratch_folder
from cpmp_models.solvers.outcome import Outcome, Resources
from cpmp_models.solvers.parameters import SAFE_FOR_CBC, show_log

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
# After this verdict CBC 2.10 may crash as it writes its solution file.
_REFUTED = "Problem is infeasible - tightenPrimalBounds"
_BAD_PARAMETER = re.compile(
    r"No match for|Unrecognized parameter|Short match|Multiple matches|is illegal|"
    r"was provided for|[Ii]nvalid|Possible options for|has value"
)


class Cbc:
    name = "CBC"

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
        self.unsafe = next((k for k, v in self.parameters.items() if not _is_safe(k, v)), None)

    def solve(self, resources: Resources, request: Request, matrix: Matrix) -> Outcome:
        with scratch_folder(resources) as folder:
            command = self._command(resources, request, matrix, folder)
            if resources.clock.stopped:
                return Outcome()
            process = _Process(command, folder)
            timer = threading.Timer(min(self.seconds, threading.TIMEOUT_MAX), process.interrupt)
            timer.daemon = True
            timer.start()
            try:
                with (
                    resources.clock.on_stop(process.interrupt),
                    resources.clock.on_abandon(process.kill),
                ):
                    outcome = self._follow(resources, request, process)
            finally:
                timer.cancel()
                process.kill()
            disturbed = process.interrupted or resources.clock.stopped
            if process.failed and not disturbed and not outcome.infeasible:
                if self.unsafe:  # the plans from elsewhere are worth keeping
                    return Outcome(notes=("CBC failed; solver_log=true shows its log",))
                raise InputError(f"CBC ({self.path}) failed; solver_log=true shows its log")
            return _with_solution(outcome, matrix, folder / "solution", disturbed, process.failed)

    def _command(
        self, resources: Resources, request: Request, matrix: Matrix, folder: Path
    ) -> list[str]:
        matrix.write_mps(folder / "model.mps")
        # The limit here only ends a CBC whose parent was killed.
        options: dict[str, Any] = {
            "sec": math.ceil(resources.clock.remaining + 5) * resources.workers
        }
        options |= {"randomCbcSeed": resources.seed % (2**31 - 1) + 1}
        options |= {"ratioGap": 0, "allowableGap": 0}
        if not matrix.whole:  # by default a solution counts only if it is better by 1e-5
            options["increment"] = 1e-9
        if resources.workers > 1:
            options["threads"] = min(resources.workers, 99)  # from 100 on, the number means a mode
        if request.warm:
            rows = (f"{n} c{n} {v.varValue or 0} 0\n" for n, v in enumerate(matrix.columns))
            (folder / "start").write_text("Feasible - objective value 0\n" + "".join(rows))
            options["mips"] = "start"
        if request.branch_order:
            ranks = enumerate(request.branch_order.get(v.name) for v in matrix.columns)
            rows = (f"c{number},{rank},U\n" for number, rank in ranks if rank is not None)
            (folder / "order.csv").write_text("name,priority,direction\n" + "".join(rows))
            options |= {_priority_command(self.path): "order.csv", **ORDERED_SEARCH}
        pairs = [*options.items(), *request.cbc_tuning.items(), *self.parameters.items()]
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

    def _follow(self, resources: Resources, request: Request, process: "_Process") -> Outcome:
        outcome, lines, solving = Outcome(), [], False
        for line in process.lines():
            lines.append(line)
            if self.log:
                show_log(line)
            if not solving and self.parameters and _BAD_PARAMETER.search(line):
                raise InputError(f"CBC refuses a parameter: {line.strip()}")
            if request.warm and (_ACCEPTED.search(line) or _REJECTED.search(line)):
                outcome = replace(outcome, accepted=_ACCEPTED.search(line) is not None)
            if line.startswith(_REFUTED) and not (process.interrupted or resources.clock.stopped):
                outcome = replace(outcome, bound=math.inf, completed=True)
            found = _RELAXATION.search(line) or _BOUND.search(line)
            if found and not (process.interrupted or resources.clock.stopped):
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
    outcome: Outcome, matrix: Matrix, file: Path, disturbed: bool, cut_off: bool
) -> Outcome:
    if cut_off or not file.exists():
        return outcome
    verdict, *rows = file.read_text().splitlines() or [""]
    if verdict.startswith("Unbounded"):
        return Outcome(notes=("CBC finds the objective unbounded",))
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        return outcome if disturbed else replace(outcome, bound=math.inf, completed=True)
    if not verdict.startswith(("Optimal", "Stopped")) or "no integer solution" in verdict:
        return outcome
    cells = (row.removeprefix("**").split() for row in rows)
    values = {cell[1]: float(cell[2]) for cell in cells if len(cell) > 2}
    matrix.set_values([values.get(f"c{number}", 0.0) for number in range(len(matrix.columns))])
    value = float(verdict.split()[-1])
    outcome = replace(outcome, completed=verdict.startswith("Optimal") and not disturbed)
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


def _is_safe(name: str, value: str) -> bool:
    """Only by a name in full: CBC takes abbreviations, and which ones differs by version."""
    is_gap = name.lower() in ("ratio", "ratiogap", "allow", "allowablegap")
    return value in ("0", "0.0") if is_gap else name.lower() in SAFE_FOR_CBC and value != ""


def _seconds(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"the CBC parameter {name} cannot be {value!r}") from None
