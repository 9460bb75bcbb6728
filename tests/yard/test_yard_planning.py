import csv
import json
import os
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import nullcontext

import openpyxl
import pytest

from cpmp_models import InputError, solve
from cpmp_models.parallel import Failure, Outcome
from cpmp_models.yard import (
    BayPlan,
    YardPlan,
    plan_yard,
    planning,
    read_yard,
    write_orders,
)
from support import ROOT, cpmp, exhaustive_optimum

EXAMPLE = ROOT / "examples/yard.csv"
HEADER = "container,block,bay,row,tier,priority\n"


def bay_lines(bay, stacks, prefix="C"):
    return "".join(
        f"{prefix}{bay}-{row}{tier},A,{bay},{row},{tier},{priority}\n"
        for row, stack in zip("ABC", stacks, strict=False)
        for tier, priority in enumerate(stack, 1)
    )


SMALL = bay_lines(1, [[1, 3, 2], [2, 3], [1]])
NEEDS_LANE = bay_lines(2, [[2, 5, 7], [6, 1, 4], [8, 3]])
FLOATING = "C3,A,3,A,2,1\n"


def read_table(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())["orders"]
    if path.suffix == ".xlsx":
        header, *rows = openpyxl.load_workbook(path).active.values
        return [dict(zip(header, row, strict=True)) for row in rows]
    lines = [line for line in path.read_text().splitlines() if not line.startswith("# ")]
    return list(csv.DictReader(lines, delimiter="\t" if path.suffix == ".tsv" else ","))


def replay(inventory, orders, height):
    """Carry out work orders by container number, with none of the library's code.

    Returns the misplaced containers of each bay.
    """
    stacks, leaves, made = defaultdict(list), {}, defaultdict(int)
    for row in sorted(read_table(inventory), key=lambda row: int(row["tier"])):
        stacks[row["block"], row["bay"], row["row"]].append(row["container"])
        leaves[row["container"]] = row.get("departure") or int(row["priority"])
    for order in read_table(orders):
        bay = order["block"], order["bay"]
        made[bay] += 1
        assert int(order["sequence"]) == made[bay]
        source, target = stacks[*bay, order["from_row"]], stacks[*bay, order["to_row"]]
        assert (source[-1], len(source)) == (order["container"], int(order["from_tier"]))
        target.append(source.pop())
        assert len(target) == int(order["to_tier"]) <= height
    misplaced = defaultdict(int)
    for (_, bay, row), stack in stacks.items():
        assert row != "lane" or not stack
        times = [leaves[container] for container in stack]
        rises = [tier for tier in range(1, len(times)) if times[tier] > times[tier - 1]]
        misplaced[bay] += len(times) - min(rises, default=len(times))
    return misplaced


@pytest.fixture
def inventory(tmp_path):
    def inventory(*bays):
        path = tmp_path / "inventory.csv"
        path.write_text(HEADER + "".join(bays))
        return path

    return inventory


@pytest.fixture(scope="module")
def example_plan():
    return plan_yard(read_yard(EXAMPLE, 5, 1, rows=6), "fbh", time_limit=60, workers=1)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json"])
def test_work_orders_sort_the_inventory(example_plan, tmp_path, suffix):
    write_orders(orders := tmp_path / f"orders{suffix}", example_plan)
    assert example_plan.complete
    assert len(read_table(orders)) == sum(bay.moves for bay in example_plan.summary()) > 0
    assert not any(replay(EXAMPLE, orders, 5).values())


def test_command_plans_optimally_through_the_lane(inventory, tmp_path):
    path, orders, summary = inventory(SMALL, NEEDS_LANE), tmp_path / "o.csv", tmp_path / "s.csv"
    options = ["--height", 3, "--rows", 3, "--dummy-stacks", 1, "--time-limit", 60]
    done = cpmp("yard", path, "-o", orders, "--summary", summary, *options)
    assert done.returncode == 0, done.stderr
    assert "2 optimal" in done.stdout
    assert not any(replay(path, orders, 3).values())
    assert "lane" in {order["to_row"] for order in read_table(orders)}
    optima = [str(exhaustive_optimum(source.bay)) for source in read_yard(path, 3, 1).bays]
    assert [(row["moves"], row["lower_bound"]) for row in read_table(summary)] == [
        (optimum, optimum) for optimum in optima
    ]


def test_bad_bays_are_reported_and_the_others_planned(inventory, tmp_path):
    path, orders = inventory(SMALL, NEEDS_LANE, FLOATING), tmp_path / "orders.csv"
    done = cpmp("yard", path, "-o", orders, "--height", 3, "--method", "fbh", "--json")
    assert done.returncode == 1
    assert "bay 2: line 8: the bay is unsolvable" in done.stderr
    assert "row A has a misplaced container there. With the truck lane it can" in done.stderr
    assert "bay 3: line 16: container C3 is floating" in done.stderr
    statuses = [bay["status"] for bay in json.loads(done.stdout)["summary"]]
    assert statuses[1:] == ["infeasible", "skipped"]
    assert replay(path, orders, 3)["1"] == 0


def test_says_when_the_lane_would_not_help(inventory):
    yard = read_yard(inventory(bay_lines(1, [[1, 2]])))
    (bay,) = plan_yard(yard, "fbh").bays
    assert "truck lane would not help" in bay.problems[0]


def test_a_move_budget(tmp_path):
    plan = plan_yard(read_yard(EXAMPLE, 5, 1, rows=6), max_moves=3, time_limit=0.2, workers=1)
    write_orders(tmp_path / "orders.csv", plan)
    left = sum(replay(EXAMPLE, tmp_path / "orders.csv", 5).values())
    assert "partial" in {order["plan"] for order in plan.order_table()}
    assert all(bay.moves <= 3 for bay in plan.summary())
    assert 0 < left == sum(bay.misplaced_after for bay in plan.summary())


def test_a_crashed_worker_costs_one_bay(inventory):
    (source,) = read_yard(inventory(SMALL)).bays
    outcome = Outcome(0, None, Failure.CRASHED, "the worker died", "", 0.0)
    summary = planning._planned(source, source.bay, outcome).summary()
    assert (summary.status, summary.note) == ("failed", "line 2: the worker died")
    assert summary.misplaced_after == summary.misplaced_before


INTERRUPTED_COMMAND = """
import os, signal
from cpmp_models.cli import main
from cpmp_models.yard import planning

def planned(*arguments, original=planning._planned, calls=[]):
    calls.append(None)
    if len(calls) == 3:
        os.killpg(0, signal.SIGINT)
    return original(*arguments)

planning._planned = planned
main()
"""


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="needs process groups")
def test_ctrl_c_writes_what_is_finished(tmp_path):
    orders = tmp_path / "orders.csv"
    arguments = ["yard", EXAMPLE, "-o", orders, "--method", "fbh", "--workers", "1"]
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED_COMMAND, *arguments],
        capture_output=True,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert done.returncode == 130
    assert "Traceback" not in done.stderr
    assert "4 unfinished" in done.stdout
    assert {order["bay"] for order in read_table(orders)} == {"01", "02"}
    replay(EXAMPLE, orders, 5)


@pytest.mark.parametrize("prefix", ["=1+", "@", "-", "+", "x;=", "#REF!"])
def test_text_never_becomes_a_formula(inventory, tmp_path, prefix):
    (source,) = read_yard(inventory(bay_lines(1, [[1, 2], [3]], prefix))).bays
    plan = YardPlan((BayPlan(source, "optimal", solve(source.bay, "fbh")),), 0.0)
    write_orders(tmp_path / "o.xlsx", plan)
    write_orders(tmp_path / "o.csv", plan)
    cell = openpyxl.load_workbook(tmp_path / "o.xlsx").active["D2"]
    assert (cell.value, cell.data_type) == (f"{prefix}1-A2", "s")
    written = read_table(tmp_path / "o.csv")[0]["container"]
    assert written.replace("'", "") == cell.value
    assert not any(part.startswith(tuple("=+-@")) for part in written.split(";"))


def test_json_has_the_shape_of_format_1(example_plan, tmp_path):
    write_orders(tmp_path / "orders.json", example_plan)
    written = json.loads((tmp_path / "orders.json").read_text())
    sample = json.loads((ROOT / "tests/data/orders-format-1.json").read_text())
    assert written["format"] == sample["format"]
    for table in ("orders", "summary"):
        assert sample[table][0].keys() <= written[table][0].keys()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "inventory.csv"], "it is the input file"),
        (["-o", "orders.pdf"], ".xlsx"),
        (["-o", "nowhere/orders.csv"], "no folder"),
        (["--column", "tier"], "NAME=HEADER"),
    ],
)
def test_bad_options_cost_no_planning(inventory, tmp_path, arguments, message):
    done = cpmp("yard", inventory(SMALL), *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"method": "magic"}, {"max_moves": -1}])
def test_bad_planning_options_are_one_error(inventory, options):
    with pytest.raises(InputError):
        plan_yard(read_yard(inventory(SMALL)), **options)


def test_a_yard_on_a_cluster_gets_the_same_orders(example_plan, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as cluster:
        yard = read_yard(EXAMPLE, 5, 1, rows=6)
        plan = plan_yard(yard, "fbh", time_limit=60, scheduler=cluster.scheduler_address)
    assert list(plan.orders()) == list(example_plan.orders())


def test_a_lost_cluster_keeps_the_finished_bays(monkeypatch):
    def outcomes(tasks):
        task = next(tasks)
        yield Outcome(task.key, task.call(), None, "", "", 0.0)
        raise InputError("lost the connection")

    monkeypatch.setattr(planning, "run_tasks", lambda tasks, **_: nullcontext(outcomes(tasks)))
    first, *others = plan_yard(read_yard(EXAMPLE), "fbh").bays
    assert first.planned
    assert {(bay.status, *bay.problems) for bay in others} == {("failed", "lost the connection")}
