"""Where a result goes: standard output, and the file of `-o`."""

import json

from cpmp_models.formats.files import check_writable, write_text
from cpmp_models.formats.plan_files import result_to_json
from cpmp_models.result import Result
from cpmp_models.views.text import result_text


def print_result(result: Result, as_json: bool) -> None:
    print(json.dumps(result_to_json(result)) if as_json else result_text(result))


def write_result(path: str, result: Result) -> None:
    write_text(path, json.dumps(result_to_json(result)) + "\n")


def check_output(path: str, *inputs: str) -> None:
    """Refuse a file that `write_result` could not write, before the solve is paid for."""
    check_writable(path, *inputs)
