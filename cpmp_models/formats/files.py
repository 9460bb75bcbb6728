"""The one place that reads a user's text file, and the one that writes files."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cpmp_models.errors import InputError

StrPath = str | os.PathLike[str]
MAX_TEXT_BYTES = 64 * 2**20


def display_name(path: StrPath) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def read_text(path: StrPath) -> str:
    """The text of a file, or of standard input for "-"."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_TEXT_BYTES + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {display_name(path)}: {error.strerror}") from None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{display_name(path)} is larger than {MAX_TEXT_BYTES // 2**20} MB")
    return data.decode("utf-8-sig", errors="replace")


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: invalid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("invalid JSON: nested too deeply, or a number is too long") from None


@contextmanager
def errors_in(path: StrPath) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{display_name(path)}: {error}") from None


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """A temporary path to write to, with the same suffix. It replaces `path` on success."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{os.getpid()}-{target.name}"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        try:
            yield draft
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def write_text(path: StrPath, text: str) -> None:
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8")
