"""Shift plans, as a planner asks for them and as cranes carry them out."""

import csv
import itertools
import json
import random
import re
import subprocess
import sys
import tomllib
from dataclasses import asdict
from types import SimpleNamespace

import pytest
from test_yard_in_three_dimensions import NUMBERINGS, Trial

from cpmp_models import Crane, InputError, crane_time
from cpmp_models.yard import (
    check_orders,
    choosing,
    plan_shift,
    plan_yard,
    planning,
    read_orders,
    read_yard,
)
from cpmp_models.yard.shift_report import shift_text
from support import ROOT

TERMINAL = [ROOT / "examples/terminal.csv", "--profile", ROOT / "examples/terminal.toml"]
PLAIN = ["--height", 3, "--rows", 3]


def one_blocker_each(places, day=lambda place: 1):
    """In each bay, one move avoids one rehandle."""
    lines = ["container,block,bay,row,tier,departure"]
    for number, (block, bay) in enumerate(places):
        lines.append(f"A{number},{block},{bay},1,1,2030-01-{day((block, bay)):02} 08:00")
        lines.append(f"B{number},{block},{bay},1,2,2030-01-20 08:00")
    return "\n".join(lines)


def seconds_of(clock):
    hours, minutes, seconds = map(int, clock.split(":"))
    return 3600 * hours + 60 * minutes + seconds


@pytest.mark.parametrize(("numbering", "profiled"), NUMBERINGS)
def test_cranes_keep_apart_and_every_order_is_safe(tmp_path, in_process, numbering, profiled):
    trial = Trial(tmp_path, 5 + 4 * profiled, numbering, profiled)
    plan = plan_shift(trial.read(), 0.1, 4, crane_gap=1, time_limit=0.1)
    orders = list(itertools.chain(*trial.written(plan)))
    assert {
        check.status for check in check_orders(trial.inventory, trial.orders, **trial.options)
    } == {"valid"}
    terminal, ground, free_at = trial.terminal, {}, {}
    for order in sorted(orders, key=lambda order: seconds_of(order["start"])):
        crane, box = order["crane"], terminal.boxes[order["container"]]
        ground.setdefault(crane, set()).update((box.block, cell) for cell in box.cells)
        assert seconds_of(order["start"]) >= free_at.get(crane, 0) - 1.1  # starts are rounded down
        free_at[crane] = seconds_of(order["start"]) + float(order["seconds"])
        terminal.carry_out(order)
    assert len(ground) > 1 and max(free_at.values()) <= 360.1
    assert not terminal.parked()
    assert all(list(bay.orders())[-1].safe_stop for bay in plan.worked)
    assert terminal.misplaced() == {(b.block, b.bay): b.misplaced_after for b in plan.summary()}
    for first, second in itertools.combinations(sorted(ground), 2):
        for (block, cell), (other_block, other) in itertools.product(ground[first], ground[second]):
            assert block < other_block or (block == other_block and other - cell > 1)


@pytest.mark.parametrize(
    ("labels", "gap", "cranes"),
    [("1 4", 2, 1), ("1 4", 1, 2), ("01 07", 2, 1), ("01 09", 2, 2), ("north south", 0, 1)],
)
def test_two_cranes_share_a_block_only_with_room_between(saved, in_process, labels, gap, cranes):
    path = saved(one_blocker_each(("A", bay) for bay in labels.split()))
    numbering = "even" if labels[0] == "0" else "separate"
    yard = read_yard(path, 3, rows=3, forty_foot=numbering)
    plan = plan_shift(yard, 150 / 3600, 2, crane_gap=gap)
    assert [bay.visit.crane for bay in plan.worked] == [1, 2][:cranes]


def test_drives_take_time(saved, in_process):
    path = saved(one_blocker_each([("A", 1), ("A", 2), ("A", 12), ("B", 1)]))
    yard, crane = (
        read_yard(path, 3, rows=3, forty_foot="separate"),
        Crane(gantry_speed=60, gantry_ramp=0),
    )
    visits = [bay.visit for bay in plan_shift(yard, 1, crane=crane, block_change=300).worked]
    assert [visit.drive for visit in visits] == pytest.approx([0, 6.5, 65, 300])
    assert all(b.start == pytest.approx(a.end + b.drive) for a, b in itertools.pairwise(visits))
    for spare, worked in ((1, 4), (-1, 3)):
        hours = (visits[-1].end + spare) / 3600
        assert len(plan_shift(yard, hours, crane=crane, block_change=300).worked) == worked


def test_a_shift_gains_no_less_than_whole_bays_by_their_rate(saved, in_process):
    rng, lines = random.Random(0), ["container,bay,row,tier,priority"]
    for bay, row, tier in itertools.product(range(1, 9), range(1, 5), (1, 2, 3)):
        lines.append(f"C{bay}{row}{tier},{bay},{row},{tier},{rng.randint(1, 12)}")
    yard = read_yard(saved("\n".join(lines)), 5, forty_foot="separate")
    whole = [(b.retrieval[0].rehandles, b.result.crane_seconds) for b in plan_yard(yard).worked]
    for hours in (0.2, 1, 9):
        left, simple = 3600 * hours, 0
        for gain, seconds in sorted(whole, key=lambda offer: offer[1] / offer[0]):
            if seconds <= left:
                left, simple = left - seconds, simple + gain
        plan = plan_shift(yard, hours)
        gain = sum(bay.retrieval[0].rehandles - bay.retrieval[1].rehandles for bay in plan.bays)
        assert gain >= max(simple, plan.shift.whole_bays_gain)
        assert gain > simple or hours == 9


def test_the_command_writes_orders_times_and_reasons(run, tmp_path):
    files = ["-o", "orders.csv", "-o", "all.json", "--summary", "summary.csv"]
    done = run("yard", *TERMINAL, "--hours", 0.3, "--cranes", 2, *files)
    assert done.status == 0
    assert "Rehandles avoided" in done.out and "Saved later" in done.out
    written = json.loads((tmp_path / "all.json").read_text())
    summary = list(csv.DictReader((tmp_path / "summary.csv").read_text().splitlines()))
    deferred = [bay for bay in summary if bay["status"] == "deferred"]
    assert deferred and all(bay["note"] and not bay["moves"] for bay in deferred)
    gains = [int(bay["rehandles_before"]) - int(bay["rehandles_after"]) for bay in summary]
    assert written["shift"]["gain"] == sum(gains) > 0
    assert written["shift"]["seconds_spent"] <= 2 * 0.3 * 3600
    assert written["shift"]["moves"] == len(done.orders)
    read = read_orders(tmp_path / "orders.csv")
    assert [(o.crane, o.start, o.seconds) for o in read] == [
        (o["crane"], o["start"], o["seconds"]) for o in written["orders"]
    ]


def test_it_says_when_the_work_does_not_pay(run, saved):
    done = run("yard", saved(one_blocker_each([("A", 1), ("B", 1)])), *PLAIN, "--hours", 1)
    assert re.search(r"more than it saves: each hour now saves [1-5]?\d min later", done.out)


HELD = "container,row,tier,priority,hold\nA,1,1,1,N\nB,1,2,2,Y\nC,2,1,3,N\nD,2,2,4,N"
TWO_BLOCKS = one_blocker_each([("A", 1), ("B", 1)])


@pytest.mark.parametrize(
    ("export", "hours", "reason", "more"),
    [
        (TWO_BLOCKS, "1", "as no rehandle is left to avoid.", False),
        (TWO_BLOCKS, "10m", "of 10 min, as no further work was found that fits", True),
        (HELD, "1", "as no safe plan was found that avoids the 1 rehandle left.", False),
    ],
    ids=["all done", "too far", "held"],
)
def test_it_says_why_cranes_are_idle(run, saved, export, hours, reason, more):
    done = run("yard", saved(export), *PLAIN, "--hours", hours)
    assert reason in done.out
    assert ("A longer shift could avoid 1 more rehandle." in done.out) == more


def test_a_held_container_is_not_given_the_line_of_another(run, saved):
    done = run("yard", saved(HELD), *PLAIN)
    assert "Partial plan for the bay: the bay cannot be sorted" in done.err


def test_partial_is_explained_under_a_horizon(run, saved):
    path = saved("container,row,tier,priority\nA,1,1,10\nB,1,2,30\nC,2,1,20\nD,2,2,40")
    explained = "not sorted: those that leave after 10 may be in any order"
    assert explained in run("yard", path, *PLAIN, "--hours", 1, "--leaving-by", 10).out
    assert "partial" not in run("yard", path, *PLAIN, "--hours", 1).out


def test_compilation_is_not_counted_as_planning(saved, in_process, monkeypatch):
    clock, solve = SimpleNamespace(perf_counter=lambda: 0), planning.solve

    def compile_first(bay, progress=None, **options):
        if progress:
            progress(SimpleNamespace(phase="compiling"))
            clock.perf_counter = lambda: 60
        return solve(bay, **options)

    monkeypatch.setattr(planning, "solve", compile_first)
    monkeypatch.setattr(planning, "time", clock)
    assert plan_yard(read_yard(saved(TWO_BLOCKS), 3, rows=3)).seconds == 0


@pytest.mark.parametrize(
    ("last", "given", "understood"),
    [
        ("20/03/2031 08:00", "14/03/2031", "14 Mar 2031 23:59"),
        ("20/03/2031 08:00", "04/03/2031 18:30", "4 Mar 2031 18:30"),
        ("20.03.31 08:00", "04.03.31 00:00", "4 Mar 2031 00:00"),
        ("03/20/2031 08:00", "04/03/2031", "3 Apr 2031 23:59"),
        ("2031-03-20 08:00", "14/03/2031", "14 Mar 2031 23:59"),
        ("2031-03-20 08:00", "4 March 2031", "4 Mar 2031 23:59"),
        ("2031-03-20 08:00", "04/03/2031", "ambiguous: write it as 2031-03-04 or 2031-04-03"),
        ("03/20/2031 08:00", "14/03/2031", "--leaving-by takes a date"),
        ("20/03/2031 08:00", "14/03", "--leaving-by takes a date"),
        ("20/03 08:00", "14/03/2031", "this export's dates have no year"),
        ("2031-03-20 08:00", "2031-03-14T08:00Z", "dates have no time zone"),
    ],
)
def test_a_horizon_is_read_as_the_exports_dates_are(run, saved, last, given, understood):
    path = saved(f"container,row,tier,departure\nA,1,1,{last.replace('08:', '07:')}\nB,1,2,{last}")
    done = run("yard", path, *PLAIN, "--hours", 1, "--leaving-by", given, "--dry-run")
    assert understood in (done.err if done.status else done.out)


@pytest.mark.parametrize("dry_run", [[], ["--dry-run"]])
def test_it_says_what_it_understood_of_the_shift(run, saved, dry_run):
    asked = "--hours 1h30m --cranes 2 --crane-gap 3 --block-change 90 --crane twistlock=8"
    path = saved(one_blocker_each([("A", 1)]) + "\nC,B,1,1,1,2030-01-09 08:00")
    assert "change of block" not in run("yard", path, *PLAIN, *asked.split(), "--block", "A").out
    done = run("yard", path, *PLAIN, *asked.split(), *dry_run)
    for words in ("1.5 h for 2 cranes", "3 bays of 20 ft", "takes 1.5 min", "with twistlock 8."):
        assert words in done.out
    assert ("Crane 2 has no work" in done.out) == (not dry_run)


def test_a_horizon_before_every_departure_is_pointed_out(run, saved):
    unsortable = [saved(one_blocker_each([("A", 1)])), "--height", 2, "--rows", 1, "--hours", 1]
    done = run("yard", *unsortable, "--leaving-by", "2029-01-05")
    assert "Nothing in these bays leaves by 5 Jan 2029" in done.out
    assert "1 deferred" in done.out and "No plan for" not in done.err
    done = run("yard", *unsortable, "--leaving-by", "2030-01-05")
    assert "Nothing in these bays" not in done.out and "No plan for" in done.err


def test_a_new_tower_is_flagged_where_an_old_one_was_higher(saved, in_process):
    stacks = {1: [9, 9, 9, 9, 9], 3: [1, 5], 4: [7, 6, 5]}
    lines = [f"C{r}{t},{r},{t},{p}" for r, ps in stacks.items() for t, p in enumerate(ps, 1)]
    path = saved("\n".join(["container,row,tier,priority", *lines]))
    plan = plan_shift(read_yard(path, 5, rows=4), 1)
    (bay,) = plan.worked
    assert list(bay.result.plan) == [(2, 3)]
    assert bay.warnings == ("tower: row 4 ends 3 tiers above row 3",)
    lines = shift_text(plan).splitlines()
    assert lines[1].endswith(bay.warnings[0])
    assert "Towers in 1 bay: limit them with --max-height-difference." in lines


def test_a_drafted_profile_lists_the_default_crane(run, saved, tmp_path):
    run("profile", saved(one_blocker_each([("A", 1)])), "-o", "t.toml")
    _, figures = (tmp_path / "t.toml").read_text().split("[crane]\n")
    assert tomllib.loads(figures.replace("# ", "")) == asdict(Crane())


def test_a_shift_too_short_for_a_move_has_no_orders(run, saved):
    done = run("yard", saved(one_blocker_each([("A", 1)])), *PLAIN, "--hours", 0.01, "--json")
    written = json.loads(done.out)
    assert (done.status, written["orders"]) == (0, [])
    assert "more than the shift has" in written["summary"][0]["note"]
    text = run("yard", saved(one_blocker_each([("A", 1)])), *PLAIN, "--hours", 0.01).out
    assert "the shift has 36 s: check --hours" in text and "Rehandles avoided" not in text


@pytest.mark.parametrize(
    ("horizon", "bays"),
    [
        ("2030-01-02", "12"),
        ("2030-01-02 07:00", "1"),
        ("48h", "123"),
        ("1d", "12"),
        ("2029-01-01", ""),
    ],
)
def test_only_departures_within_the_horizon_count(run, saved, horizon, bays):
    path = saved(one_blocker_each([("A", n) for n in (1, 2, 3, 4)], day=lambda place: place[1]))
    done = run("yard", path, *PLAIN, "--hours", 1, "--leaving-by", horizon, "-o", "orders.csv")
    assert "".join(order["bay"] for order in done.orders) == bays


def test_a_horizon_can_be_a_priority(saved, in_process):
    path = saved("container,row,tier,priority\nA,1,1,10\nB,1,2,30\nC,2,1,20\nD,2,2,40")
    yard = read_yard(path, 3, rows=4)
    assert [len(list(plan_shift(yard, 1, leaving_by=n).orders())) for n in (5, 10, 20)] == [0, 1, 2]
    with pytest.raises(InputError, match="takes a number"):
        plan_shift(yard, 1, leaving_by="48h")


def test_chosen_bays_keep_the_limits_of_their_neighbours(run):
    done = run("yard", *TERMINAL, "--block", "1b", "--bay", "7-9", "--hours", 8, "-o", "orders.csv")
    assert {(order["block"], order["bay"]) for order in done.orders} == {("1B", "07"), ("1B", "09")}
    assert not {order["to_row"] for order in done.orders if order["bay"] == "09"} & set("ABC")
    assert "1 bay in" in run("yard", *TERMINAL, "--block", "1A", "--bay", "02").out


def test_a_container_in_the_lane_is_cleared_first(saved, in_process):
    text = (
        one_blocker_each([("A", 1)]) + "\nC,B,1,1,1,2030-01-09 08:00\nD,B,1,lane,1,2030-01-02 08:00"
    )
    plan = plan_shift(read_yard(saved(text), 3, 1, rows=3), 200 / 3600)
    assert [(order.container, order.from_row) for order in plan.orders()] == [("D", "lane")]


def test_ctrl_c_keeps_a_shift_of_the_finished_bays(saved, in_process, monkeypatch):
    def interrupt(progress):
        if progress.finished == 2:
            raise KeyboardInterrupt

    yard = read_yard(saved(one_blocker_each([("A", n) for n in (1, 2, 3)])), 3, rows=3)
    plan = plan_shift(yard, 1, progress=interrupt)
    assert plan.interrupted and [bay.status for bay in plan.bays] == [
        "optimal",
        "optimal",
        "unfinished",
    ]

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(choosing, "improved", interrupted)
    plan = plan_shift(yard, 150 / 3600)
    assert plan.interrupted and len(plan.worked) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--hours 0", "hours must be above 0"),
        ("--hours nan", "hours must be above 0"),
        ("--hours 1 --cranes 0", "number of cranes"),
        ("--hours 1 --crane-gap -1", "gap between cranes"),
        ("--hours 1 --block-change soon", "--block-change must be a time"),
        ("--hours 1 --leaving-by Friday", "--leaving-by takes a date"),
        ("--hours 1 --leaving-by Friday --dry-run", "--leaving-by takes a date"),
        ("--hours 1 --block-change 5", "needs a unit: 5m or 5s"),
        ("--hours 1:30", "--hours must be a time such as 7.5"),
        ("--cranes 2", "give --hours"),
        ("--block Z", "no such block among A"),
        ("--bay 1,7", "--bay 7: no such bay"),
        ("--crane hoist=3", "crane figure"),
        ("--summary page.html", ".csv"),
    ],
)
def test_a_wrong_option_is_named(run, saved, options, message):
    done = run("yard", saved(one_blocker_each([("A", 1)])), *PLAIN, *options.split())
    assert done.status == 2 and message in done.err


def test_the_crane_comes_from_the_profile_and_then_from_options(run, saved):
    path, profile = (
        saved(one_blocker_each([("A", 1)])),
        saved("[crane]\nhoist_loaded = 9\ntwistlock = 1", "t.toml"),
    )
    bay = read_yard(path, 3, rows=3).bays[0].bay
    for flags, twistlock in (([], 1), (["--crane", "twistlock=30"], 30)):
        written = json.loads(run("yard", path, *PLAIN, "--profile", profile, "--json", *flags).out)
        (order,), (summary,) = written["orders"], written["summary"]
        move = int(order["from_row"]) - 1, int(order["to_row"]) - 1
        expected = round(crane_time(bay, [move], Crane(hoist_loaded=9, twistlock=twistlock)), 1)
        assert order["seconds"] == summary["crane_seconds"] == expected
    done = run("yard", path, "--profile", saved("[crane]\nhoist_loaded = 0", "t.toml"))
    assert done.status == 2 and "t.toml" in done.err and "hoist_loaded" in done.err


def test_show_draws_any_bay_of_a_yard_with_its_orders(run, tmp_path):
    orders = run("yard", *TERMINAL, "--block", "1A", "--bay", "02", "-o", "orders.csv").orders
    assert "DEMO0000001" in run("show", *TERMINAL, "--block", "1a", "--bay", 2).out
    drawn = run("show", *TERMINAL, "orders.csv", "--block", "1A", "--bay", "02")
    listed = re.findall(r"^ *\d+\. (DEMO\d+)", drawn.out, re.MULTILINE)
    assert orders and listed == [order["container"] for order in orders]
    assert "has no orders for" in run("show", *TERMINAL, "orders.csv", "--bay", 14).err
    assert "2 bays fit" in run("show", *TERMINAL, "--bay", "02").err
    assert "--block" in run("show", *TERMINAL).err
    path = tmp_path / "orders.csv"
    path.write_text(path.read_text().replace(orders[0]["container"], "OTHER"))
    refused = run("show", *TERMINAL, "orders.csv", "--block", "1A", "--bay", "02")
    assert refused.status == 2 and "OTHER is not on top" in refused.err


def test_show_draws_a_bays_limits_and_each_attribute_once(run, saved, tmp_path):
    path = saved("container,row,tier,priority,Gross weight,Customs hold\nA,1,1,1,9,Y\nB,2,1,2,7,N")
    assert "[9 C]" in (text := run("show", path, *PLAIN).out)
    assert "weight, C = customs_hold and held" in text
    bay = [saved("container,bay,row,tier,priority,hold\nA,1,1,1,1,Y\nB,1,2,1,2,N"), "--bay", 1]
    run("show", *bay, *PLAIN, "-o", "bay.svg")
    assert "cannot move" in (tmp_path / "bay.svg").read_text()


def test_a_result_for_an_inventory_is_not_taken_for_orders(run):
    bay = [ROOT / "examples/one-bay.csv", "--height", 4]
    run("solve", *bay, "-o", "plan.json")
    assert [run(command, *bay, "plan.json").status for command in ("check", "show")] == [0, 0]


def test_the_command_starts_without_the_yards_modules():
    script = "import sys, cpmp_models.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"cpmp_models.yard", "cpmp_models.formats.inventory.table"} & set(loaded)
