"""Where a result goes: standard output, and the file of `-o`."""

import json
import re
import sys
from pathlib import Path

from cpmp_models.formats.files import check_writable, output_suffix, write_text
from cpmp_models.formats.plan_files import result_to_json
from cpmp_models.result import Result
from cpmp_models.views.output import PICTURE_SUFFIXES, check_picture, write_picture
from cpmp_models.views.text import result_text

RESULT_SUFFIXES = (".json", ".txt", *PICTURE_SUFFIXES)


def print_result(result: Result, as_json: bool) -> None:
    print_text(_json_text(result) if as_json else result_text(result))


def print_text(text: str) -> None:
    """Print a yard's own names even where the terminal's code page lacks their letters."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)  # names must not steer the terminal
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def check_output(path: str, *inputs: str) -> None:
    """Refuse a file that `write_result` could not write, before the solve is paid for."""
    if _suffix(path) in PICTURE_SUFFIXES:
        check_picture(path)
    check_writable(path, *inputs)


def write_result(path: str, result: Result) -> None:
    suffix = _suffix(path)
    if suffix in PICTURE_SUFFIXES:
        write_picture(path, result)
    else:
        write_text(path, (result_text(result) if suffix == ".txt" else _json_text(result)) + "\n")


def _suffix(path: str) -> str:
    return output_suffix(path, RESULT_SUFFIXES) if Path(path).suffix else ".json"


def _json_text(result: Result) -> str:
    return json.dumps(result_to_json(result))
