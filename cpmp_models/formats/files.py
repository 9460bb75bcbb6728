"""The one place that reads a user's text file, and the one that writes files."""

import codecs
import importlib.util
import json
import os
import re
import reprlib
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cpmp_models.errors import InputError

StrPath = str | os.PathLike[str]
Notice = Callable[[str], None]
MAX_TEXT_BYTES = 64 * 2**20

# Not "3.000" or "3,000", which may be three or three thousand.
_WHOLE_NUMBER = re.compile(r"([-+\N{MINUS SIGN}]?\d{1,100})(?:[.,](?!000$)0+)?")
_EXPONENT_FORM = re.compile(r"-?\d(\.\d{1,14})?[eE]\+\d\d")
_ESCAPED_AS_CP1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}


def display_name(path: StrPath) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def read_bytes(path: StrPath) -> bytes:
    """The content of a file, or of standard input for "-"."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file name, not {reprlib.repr(path)}")
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_TEXT_BYTES + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {display_name(path)}: {error.strerror}") from None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{display_name(path)} is over the limit of {MAX_TEXT_BYTES // 2**20} MB")
    return data


def read_text(path: StrPath) -> str:
    """The text of a file, or of standard input for "-"."""
    data = read_bytes(path)
    with errors_in(path):
        return decode(data)


def decode(data: bytes, encoding: str | None = None, notice: Notice | None = None) -> str:
    """Text as editors and spreadsheets save it, with "\\n" at the end of each line."""
    encoding = _marked_encoding(data) or encoding
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data, notice)
    except LookupError:
        raise InputError(f"unknown --encoding {encoding!r}; cp1250 is an example") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line}: the text is not valid {encoding}") from None
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS programs
    if "\0" in text and re.search(r"[\x01-\x08\x0e-\x1a]", text):
        raise InputError("it is not a text file")
    text = text.replace("\0", "").replace("\ufeff", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows in the zero byte that goes with each Latin character.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def _decode_unmarked(data: bytes, notice: Notice | None) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if notice:
            line = data.count(b"\n", 0, error.start) + 1
            notice(
                f"Line {line} is not UTF-8: assumed the Western Windows code page (cp1252). "
                "If names look wrong, give --encoding."
            )
        # Byte by byte, as a UTF-8 file may have only a few letters pasted into it.
        return data.decode("utf-8", errors="surrogateescape").translate(_ESCAPED_AS_CP1252)


def parse_whole_number(text: str) -> int | None:
    """The number in "3", "03", "+3", "3.0", "3,0" or "3E+00"; None for anything else."""
    if _EXPONENT_FORM.fullmatch(text) and float(text).is_integer():
        return int(float(text))
    match = _WHOLE_NUMBER.fullmatch(text)
    return int(match[1].replace("\N{MINUS SIGN}", "-")) if match else None


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_json_object)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: invalid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("invalid JSON: nested too deeply, or a number is too long") from None


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for key, value in pairs:
        if key in merged and merged[key] != value:
            raise InputError(f"the key {reprlib.repr(key)} is given twice, with different values")
        merged[key] = value
    return merged


def parse_toml(text: str) -> dict[str, Any]:
    import tomllib

    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:  # text pasted from a page has no-break spaces
            return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"invalid TOML: {error}") from None
    except (RecursionError, ValueError):
        raise InputError("invalid TOML: nested too deeply, or a number is too long") from None


@contextmanager
def errors_in(path: StrPath) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{display_name(path)}: {error}") from None


def output_suffix(path: StrPath, known: Collection[str]) -> str:
    """The suffix of a file to be written, which must be one of `known`."""
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise InputError(f"cannot write {path}: the name must end in one of {', '.join(known)}")
    return suffix


def check_writable(path: StrPath, *inputs: StrPath) -> None:
    """Refuse, before any long work, a path that cannot be written or is one of the `inputs`."""
    for source in inputs:
        if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise InputError(f"cannot write {path}: it is the input file")
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is read-only")


def require_extra(*modules: str, extra: str, purpose: str) -> None:
    """Say how to install the optional libraries that are missing."""
    if missing := [module for module in modules if importlib.util.find_spec(module) is None]:
        raise InputError(
            f"{purpose} needs {' and '.join(missing)}, from the {extra} extra of cpmp-models: "
            f"pip install {' '.join(missing)}"
        )


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """A temporary path to write to, with the same suffix. It replaces `path` on success."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{os.getpid()}-{target.name}"
    try:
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
