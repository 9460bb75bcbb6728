"""Makes the runs that a study's folder still lacks."""

import functools
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from cpmp_models.errors import InputError
from cpmp_models.formats.files import StrPath, errors_in
from cpmp_models.parallel import Failure, Outcome, Task, run_tasks, usable_cores
from cpmp_models.studies import store
from cpmp_models.studies.definition import Study, StudySource, Trial, read_study
from cpmp_models.studies.trial import Record, environment, perform

OVERRUN = 1.1  # of the time limit, before the grace begins
FAILURES = frozenset(map(str, Failure))


class StudyState(NamedTuple):
    """How far a study has come, and the longest that the rest can take.

    Attributes:
        total: The runs that the study has.
        stored: How many of them the folder holds.
        failed: How many of those are failures.
        core_seconds: The time limits of the other runs, each times its cores, added up.
        wall_seconds: About how long those take on the cores at hand, if each uses all its time.

    Example:
        >>> from cpmp_models.studies import inspect_study
        >>> inspect_study("examples/study/study.toml", cores=1)
        StudyState(total=48, stored=0, failed=0, core_seconds=48.0, wall_seconds=48.0)
    """

    total: int
    stored: int
    failed: int
    core_seconds: float
    wall_seconds: float


def inspect_study(
    study: StudySource,
    folder: StrPath | None = None,
    *,
    cores: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
) -> StudyState:
    """Check a study, and say what `run_study` would have to do. Nothing is run or written.

    Args:
        study: A TOML file, or a dictionary of the same shape.
        folder: Where its results are kept. Without one, no run counts as stored.
        cores: The most cores of this machine to use. By default, all.
        scheduler: The address of a Dask scheduler. It is not contacted, but the study then need
            not suit this machine's cores and solvers.
        retry_failed: Count the runs that are stored as failures as still to be made.

    Returns:
        The counts of runs, and the longest that the rest can take.

    Raises:
        InputError: The study has a fault, which is named with its place.

    Example:
        >>> from cpmp_models.studies import inspect_study
        >>> inspect_study("examples/study/study.toml").total
        48
    """
    backlog = _Backlog(read_study(study), cores, scheduler)
    if folder is not None:
        backlog.strike_stored(folder, retry_failed)
    return backlog.state()


def run_study(
    study: StudySource,
    folder: StrPath,
    *,
    cores: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Callable[[StudyState], None] | None = None,
) -> StudyState:
    """Make each run that `folder` does not hold yet, and store it as soon as it ends.

    Args:
        study: A TOML file, or a dictionary of the same shape, in which a method, a warm start or
            a horizon may also be a function.
        folder: Where the results are kept.
        cores: The most cores of this machine to use. By default, all.
        scheduler: The address of a Dask scheduler, to run on its workers.
        retry_failed: Also repeat the runs that are stored as failures.
        progress: Called before the first run and after each.

    Returns:
        The counts of runs. One that fails is stored and counted, and raises nothing.

    Raises:
        InputError: The study has a fault, or the folder cannot be written or is in use.

    Example:
        >>> from cpmp_models.studies import run_study
        >>> study = {"bays": {"files": "examples/small.json"}, "methods": {"method": "fbh"}}
        >>> state = run_study(study, "results")
        >>> state.stored, state.failed
        (1, 0)
    """
    definition = read_study(study)
    backlog = _Backlog(definition, cores, scheduler)
    with store.appending(folder) as append:
        backlog.strike_stored(folder, retry_failed)
        store.write_manifest(folder, definition)
        if progress:
            progress(backlog.state())
        tasks = map(_task, backlog.in_order())
        with run_tasks(tasks, cores=cores, scheduler=scheduler) as outcomes:
            for outcome in outcomes:
                append(_row(outcome, here=scheduler is None))
                backlog.strike(outcome.key.key, failed=outcome.failure is not None)
                if progress:
                    progress(backlog.state())
    return backlog.state()


class _Backlog:
    """The runs that are still to be made."""

    def __init__(self, study: Study, cores: int | None, scheduler: str | None) -> None:
        self._cores = usable_cores(cores)
        for setup in study.setups if scheduler is None else ():
            with errors_in(setup.label):
                if setup.workers > self._cores:
                    raise InputError(f"{setup.workers} workers need more cores than {self._cores}")
                setup.check_on_this_machine()
        self._trials = study.trials()
        self._total = len(self._trials)
        self._failed = 0
        self._seconds_by_width: dict[int, float] = defaultdict(float)
        for trial in self._trials.values():
            self._seconds_by_width[trial.setup.workers] += trial.setup.time_limit

    def strike_stored(self, folder: StrPath, retry_failed: bool) -> None:
        failures = {row["key"]: row["status"] in FAILURES for row in store.read_rows(folder)}
        for key, failed in failures.items():
            if key in self._trials and not (failed and retry_failed):
                self.strike(key, failed)

    def strike(self, key: str, failed: bool) -> None:
        setup = self._trials.pop(key).setup
        self._seconds_by_width[setup.workers] -= setup.time_limit
        self._failed += failed

    def in_order(self) -> list[Trial]:
        """Runs of one width go together, or cores would stand idle before each wide one."""
        return sorted(self._trials.values(), key=lambda trial: trial.setup.workers)

    def state(self) -> StudyState:
        widths = self._seconds_by_width.items() if self._trials else ()
        at_once = {width: min(self._cores // width, len(self._trials)) or 1 for width, _ in widths}
        return StudyState(
            total=self._total,
            stored=self._total - len(self._trials),
            failed=self._failed,
            core_seconds=sum(width * seconds for width, seconds in widths),
            wall_seconds=sum(seconds / at_once[width] for width, seconds in widths),
        )


def _task(trial: Trial) -> Task[Trial, Record]:
    setup = trial.setup
    return Task(
        trial,
        functools.partial(
            perform, trial.bay.bay, setup, trial.seed, trial.bay.rules, trial.bay.goal
        ),
        cores=setup.workers,
        timeout=OVERRUN * setup.time_limit + setup.grace,
        memory_limit=None if setup.memory_limit is None else round(setup.memory_limit * 1e9),
    )


def _row(outcome: Outcome[Trial, Record], here: bool) -> store.Row:
    trial = outcome.key
    record = outcome.value or {
        "status": outcome.failure,
        "seconds": outcome.seconds,
        "message": outcome.message,
        "traceback": outcome.traceback,
        **(environment() if here else {}),
    }
    return {
        "key": trial.key,
        "bay": trial.bay.name,
        "label": trial.setup.label,
        "seed": trial.seed,
        **record,
        **({"rules": trial.bay.rules.tables()} if trial.bay.rules else {}),
        **({"goal": goal} if (goal := trial.bay.goal.table()) else {}),
        "settings": trial.setup.settings,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
    }
