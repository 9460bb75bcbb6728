"""Partial plans, rules, safe stops, and orders replayed against a later export."""

import json

import pytest

from cpmp_models import Bay, InputError
from cpmp_models.yard import check_orders, plan_yard, read_orders, read_yard, write_orders
from support import ROOT, fewest_misplaced

HEADER = "container,block,bay,row,tier,priority,hold"
OPTIONS = ("--height", 3, "--rows", 3)


def export(bay="1", **rows):
    """Each container is named for its priority; a star holds it."""
    return "\n".join(
        f"C{bay}-{entry.strip('*')},A,{bay},{row},{tier},{entry.strip('*')},{'NY'['*' in entry]}"
        for row, stack in rows.items()
        for tier, entry in enumerate(stack.split(), 1)
    )


@pytest.fixture
def inventory(saved):
    return lambda *bays: saved("\n".join([HEADER, *bays]))


def test_a_bay_that_cannot_be_sorted_gets_the_best_partial_plan(run, inventory):
    done = run(
        "yard", inventory(export(A="1 5 7", B="9 2 4", C="8 6")), "-o", "orders.csv", "--json"
    )
    (summary,) = json.loads(done.out)["summary"]
    best = fewest_misplaced(Bay([[1, 5, 7], [9, 2, 4], [8, 6]], 3), 20)
    assert (done.status, summary["status"], summary["misplaced_after"]) == (1, "partial", best)
    assert best < summary["misplaced_before"]
    assert {order["plan"] for order in done.orders} == {"partial"}
    assert "Partial plan for block A, bay 1" in done.err


def test_all_is_sorted_but_a_held_container(in_process, inventory):
    (bay,) = plan_yard(read_yard(inventory(export(A="1 5* 6", B="2 3", C="9")), 3)).bays
    assert (bay.status, bay.summary().misplaced_after, bay.summary().moves) == ("partial", 1, 2)
    assert (bay.result.status, bay.result.objective_bound) == ("optimal", 1)
    assert bay.result.bay.stacks[0] == (1, 5, 6)


def test_a_rules_file_holds_for_every_bay_and_for_the_check(run, inventory, saved):
    path = inventory(export(A="1 2", B="0", C="9"), export("3", A="1 2", B="9"))
    rules = saved('locked = ["C3-2"]', "rules.toml")
    assert run("yard", path, "-o", "orders.csv", *OPTIONS, "--rules", rules).moves == [
        "1 A/2 > C/2"
    ]
    assert run("check", path, "orders.csv", *OPTIONS, "--rules", rules).status == 0
    reach = saved("max_reach = 1", "reach.toml")
    done = run("check", path, "orders.csv", *OPTIONS, "--rules", reach)
    assert (done.status, "MaxReach: order 1 goes from row A to row C" in done.out) == (1, True)


def test_a_rule_that_does_not_fit_a_bay_costs_that_bay(inventory, saved):
    rules = saved("locked = [[1, 2]]", "rules.toml")
    fitting, low = read_yard(inventory(export(A="2 1"), export("3", A="1")), 3, rules=rules).bays
    assert (len(fitting.rules), fitting.faults, low.bay) == (1, (), None)


def test_solving_one_bay_obeys_its_inventory(run, inventory):
    done = run("solve", inventory(export(A="1 2*", B="9")), "--height", 3, "--json")
    assert json.loads(done.out)["status"] == "infeasible"
    assert "C1-2 is held" in done.err


def test_orders_mark_where_it_is_safe_to_stop(run, inventory):
    path = inventory(export(A="2 5 7", B="6 1 4", C="8 3"))
    orders = run("yard", path, "-o", "orders.csv", *OPTIONS, "--dummy-stacks", 1).orders
    parked = 0
    for order in orders:
        parked += (order["to_row"] == "lane") - (order["from_row"] == "lane")
        assert order["safe_stop"] == ("no" if parked else "yes")
    assert {order["safe_stop"] for order in orders} == {"yes", "no"}
    assert run("check", path, "orders.csv").status == 0


def test_an_order_still_unpacks_as_eight_values(in_process, inventory):
    (order,) = plan_yard(read_yard(inventory(export(A="1 2", B="9")))).orders()
    assert (*order, order.safe_stop) == ("A", "1", 1, "C1-2", "A", 2, "B", 2, True)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json"])
def test_every_kind_of_orders_file_is_checked(run, inventory, tmp_path, suffix):
    path = inventory(export(A="1 2 3", B="9").replace("C1-", "=C1-"))
    plan = plan_yard(read_yard(path, 3))
    write_orders(orders := tmp_path / f"work{suffix}", plan)
    assert read_orders(orders) == list(plan.orders())
    done = run("check", path, orders)
    assert (done.status, "1 still valid" in done.out) == (0, True)


def test_released_order_files_are_checked(saved):
    path = saved("container,block,bay,row,tier,priority\nC1,A,01,1,1,1\nC2,A,01,1,2,2")
    released = "block,bay,sequence,container,from_row,from_tier,to_row,to_tier\nA,01,1,C2,1,2,2,1"
    for orders in (ROOT / "tests/data/orders-format-1.json", saved(released, "orders.csv")):
        assert [check[2:5] for check in check_orders(path, orders)] == [(1, 0, "valid")]


TWO_ORDERS = """
block,bay,sequence,container,from_row,from_tier,to_row,to_tier
A,1,1,C1-3,A,3,B,2
A,1,2,C1-2,A,2,B,3
"""


@pytest.mark.parametrize(
    ("rows", "done", "status", "note"),
    [
        ({"A": "1 2 3", "B": "9"}, 0, "valid", "go on with order 1"),
        ({"A": "1 2", "B": "9 3"}, 1, "valid", "go on with order 2"),
        ({"A": "1", "B": "9 3 2"}, 2, "done", ""),
        ({"A": "1 2", "B": "9 3", "C": "4 5"}, 1, "valid", "leaves 1 misplaced"),
        ({"A": "1 2 7", "B": "9 3"}, 1, "overtaken", "C1-7 is on top of row A"),
        ({"A": "1 2 3", "B": "9 8"}, 0, "overtaken", "row B, tier 2 does not fit"),
        ({"A": "1 2 3"}, 0, "overtaken", "now lower"),
        ({"A": "1 2", "B": "9"}, 0, "overtaken", "C1-3 of order 1 is not in the export"),
        ({"A": "1 2", "B": "9", "C": "3"}, 0, "overtaken", "C1-3 is in row C, tier 1"),
        ({"A": "1 2*", "B": "9 3"}, 1, "overtaken", "C1-2 is held"),
        ({"A": "1 2 3", "B": "9", "C": "9"}, 0, "overtaken", "is repeated"),
    ],
)
def test_orders_against_a_later_export(inventory, saved, rows, done, status, note):
    (check,) = check_orders(inventory(export(**rows)), saved(TWO_ORDERS, "orders.csv"), 3, rows=3)
    assert (check.done, check.status) == (done, status)
    assert note in check.note


def test_orders_must_keep_to_the_stated_yard(inventory, saved):
    path, orders = inventory(export(A="1 2 3", B="9")), saved(TWO_ORDERS, "orders.csv")
    profile = saved("[yard]\nrow_heights = { B = 2 }", "terminal.toml")
    (check,) = check_orders(path, orders, profile=profile)
    assert "order 2 takes row B above its limit of 2" in check.note
    (check,) = check_orders(path, saved(TWO_ORDERS.replace("B,2", "Z,1"), "orders.csv"), rows=3)
    assert "no row Z" in check.note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO_ORDERS.replace("A,1,2,", "A,1,1,"), "two orders with the sequence 1"),
        (TWO_ORDERS.replace("B,3", "B,"), "line 3: the order has no to_tier"),
        (TWO_ORDERS.replace("A,1,2,", "A,1,x,"), "line 3: the sequence 'x'"),
        ('{"format": 2, "orders": []}', "format 2"),
        ('{"moves": []}', "no list of"),
        ("a,b\n1,2", "no work orders"),
    ],
)
def test_bad_orders_files(inventory, saved, text, message):
    with pytest.raises(InputError, match=message):
        check_orders(inventory(export(A="1")), saved(text, "orders.csv"))
