"""A task and its outcome, and the forms in which they travel between processes."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

from cpmp_models.errors import InputError

Key = TypeVar("Key")
Value = TypeVar("Value")


class Failure(StrEnum):
    ERROR = "error"  # the task raised an exception
    CRASHED = "crashed"  # its process died
    HUNG = "hung"  # it outlasted its timeout
    OUT_OF_MEMORY = "out-of-memory"


@dataclass(frozen=True)
class Outcome(Generic[Key, Value]):
    key: Key
    value: Value | None  # None after a failure
    failure: Failure | None
    message: str  # one line on the failure, for a person
    traceback: str  # of an exception that was not raised on purpose
    seconds: float  # kernel compilation aside


class Job(NamedTuple):
    """A task as a worker gets it."""

    call: bytes
    cores: int
    timeout: float | None
    memory_limit: int | None


class Reply(NamedTuple):
    """An outcome as a worker gives it."""

    value: bytes = b""
    failure: Failure | None = None
    message: str = ""
    traceback: str = ""
    seconds: float = 0.0

    def outcome(self, key: Key) -> Outcome[Key, Value]:
        value = None if self.failure else pickle.loads(self.value)
        return Outcome(key, value, self.failure, self.message, self.traceback, self.seconds)


@dataclass(frozen=True)
class Task(Generic[Key, Value]):
    key: Key  # stays with the caller, and comes back on the outcome
    call: Callable[[], Value]
    cores: int = 1
    timeout: float | None = None  # seconds until it counts as hung, kernel compilation aside
    memory_limit: int | None = None  # bytes, subprocesses included; by default most of the machine

    def job(self) -> Job:
        import cloudpickle

        try:
            call = cloudpickle.dumps(self.call)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"a task cannot be sent to a worker process: {error}") from None
        return Job(call, self.cores, self.timeout, self.memory_limit)
