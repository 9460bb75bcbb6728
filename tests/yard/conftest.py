import csv
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from cpmp_models.cli import main
from cpmp_models.errors import CpmpError
from cpmp_models.parallel import Failure, Outcome
from cpmp_models.yard import planning


@pytest.fixture
def in_process(monkeypatch):
    """Plan without worker processes, which take seconds to start."""

    def outcomes(tasks):
        for task in tasks:
            try:
                yield Outcome(task.key, task.call(), None, "", "", 0.0)
            except CpmpError as error:
                yield Outcome(task.key, None, Failure.ERROR, str(error), "", 0.0)

    monkeypatch.setattr(planning, "run_tasks", lambda tasks, **_: nullcontext(outcomes(tasks)))


@pytest.fixture
def run(in_process, monkeypatch, capsys, tmp_path):
    """Run a command in `tmp_path`. `orders` has the rows of its orders.csv."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["cpmp", *map(str, arguments)])
        with pytest.raises(SystemExit) as leaving:
            main()
        out, err = capsys.readouterr()
        written = tmp_path / "orders.csv"
        lines = written.read_text(encoding="utf-8").splitlines() if written.exists() else []
        orders = list(csv.DictReader(lines))
        moves = [
            "{bay} {from_row}/{from_tier} > {to_row}/{to_tier}".format(**order) for order in orders
        ]
        status = leaving.value.code or 0
        return SimpleNamespace(status=status, out=out, err=err, orders=orders, moves=moves)

    return run


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="yard.csv"):
        lines = [line.strip() for line in text.strip().splitlines()]
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return saved
