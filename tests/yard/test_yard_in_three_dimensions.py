"""Whole blocks, exported in each convention. Every order is replayed by an independent crane."""

import copy
import csv
import itertools
import random
from dataclasses import replace

import pytest
from terminal_simulator import HEIGHT, POSITIONS, TIERS, Terminal

from cpmp_models import Bay, Plan, PlanError, Result, Status, check_plan, solve
from cpmp_models.formats.inventory import row_uses
from cpmp_models.moves import Replay
from cpmp_models.rules import MaxHeightDifference
from cpmp_models.yard import BayPlan, YardPlan, check_orders, plan_yard, read_yard, write_orders

NUMBERINGS = [("even", False), ("next", False), ("even", True), ("next", True), ("previous", True)]
STYLES = list(itertools.product(TIERS, POSITIONS))


class Trial:
    def __init__(self, folder, seed, numbering, profiled, **more):
        self.rng = random.Random(f"{seed} {numbering} {profiled}")
        self.terminal = Terminal(self.rng, numbering, *STYLES[seed % len(STYLES)], profiled, **more)
        self.inventory, self.orders = folder / "yard.csv", folder / "orders.csv"
        self.options = {"height": HEIGHT, "rows": "A-D", "dummy_stacks": seed % 2}
        self.options["position"] = self.terminal.pattern
        if profiled:
            self.options["profile"] = folder / "terminal.toml"
            self.options["profile"].write_text(self.terminal.profile())

    def read(self):
        self.terminal.export(self.inventory)
        yard = read_yard(self.inventory, **self.options)
        assert [fault for bay in yard.bays for fault in bay.faults] == []
        return yard

    def written(self, plan):
        """The orders of each bay, as the file has them."""
        write_orders(self.orders, plan)
        rows = csv.DictReader(self.orders.read_text().splitlines())
        return [list(bay) for _, bay in itertools.groupby(rows, lambda r: (r["block"], r["bay"]))]

    def wander(self, source):
        """Random moves under the bay's rules, which try them far harder than a good plan does."""
        bay, moves, best = source.bay, [], None
        # Leave out what binds only the end, by letting every stack be an ordinary one.
        loose = Bay(bay.containers + ((),) * bay.dummy_stacks, bay.height)
        on_moves = [
            rule
            for rule in source.rules
            if not isinstance(rule, MaxHeightDifference) and getattr(rule, "when", "") != "end"
        ]
        for _ in range(25 * (len(loose.stacks) > 1)):
            move = tuple(self.rng.sample(range(len(loose.stacks)), 2))
            if is_legal(loose, [*moves, move], on_moves):
                moves.append(move)
                best = list(moves) if is_legal(bay, moves, source.rules) else best
        if best is None:
            return BayPlan(source, "unknown")
        facts = {
            "method": "",
            "plan_method": "",
            "bound_method": "",
            "seconds": 0,
            "lower_bound": 0,
        }
        result = Result(status=Status.FEASIBLE, plan=Plan(best), bay=bay, **facts)
        return BayPlan(source, "feasible", result)

    def wandering_orders(self, yard):
        return self.written(YardPlan(tuple(map(self.wander, yard.bays)), 0.0))

    def interleave(self, bays):
        """The crane goes from bay to bay at random, at any safe stop."""
        queues = [list(orders) for orders in bays]
        while queues := [queue for queue in queues if queue]:
            queue = self.rng.choice(queues)
            while True:
                self.terminal.carry_out(order := queue.pop(0))
                if order["safe_stop"] == "yes":
                    break


def is_legal(bay, moves, rules):
    try:
        list(Replay(bay, moves))
        check_plan(bay, moves, rules=rules, max_moves=len(moves))
    except PlanError:
        return False
    return True


@pytest.mark.parametrize(("numbering", "profiled"), NUMBERINGS)
def test_whatever_obeys_a_bays_rules_is_safe(tmp_path, numbering, profiled):
    moves = 0
    for seed in range(len(STYLES)):
        trial = Trial(tmp_path, seed, numbering, profiled)
        bays = trial.wandering_orders(trial.read())
        trial.interleave(bays)
        assert not trial.terminal.parked()
        moves += sum(map(len, bays))
    assert moves > 200


@pytest.mark.parametrize(("numbering", "profiled"), NUMBERINGS)
def test_plans_are_safe_in_either_order_and_do_what_they_say(
    tmp_path, in_process, numbering, profiled
):
    trial = Trial(tmp_path, 5 + 4 * profiled, numbering, profiled)
    plan = plan_yard(trial.read(), time_limit=0.2)
    assert all(bay.planned or bay.problems for bay in plan.bays)
    assert "failed" not in {bay.status for bay in plan.bays}
    bays = trial.written(plan)
    assert len(bays) >= 2
    for sequence in (bays, bays[::-1]):
        terminal = copy.deepcopy(trial.terminal)
        for order in itertools.chain(*sequence):
            terminal.carry_out(order)
        assert terminal.misplaced() == {(b.block, b.bay): b.misplaced_after for b in plan.summary()}
    assert not any(b.misplaced_after for b in plan.summary() if b.status in ("optimal", "feasible"))


@pytest.mark.parametrize(("numbering", "profiled"), NUMBERINGS)
def test_work_can_be_checked_and_resumed_at_any_point(tmp_path, numbering, profiled):
    resumed_from_the_lane = 0
    for seed in range(1, 12, 2):
        trial = Trial(tmp_path, seed, numbering, profiled)
        *bays, last = trial.wandering_orders(trial.read())
        for orders in bays:
            stops = [0, *(n for n, order in enumerate(orders, 1) if order["safe_stop"] == "yes")]
            trial.interleave([orders[: trial.rng.choice(stops)]])
        for order in last[: trial.rng.randint(1, len(last))]:
            trial.terminal.carry_out(order)
        yard = trial.read()
        checks = check_orders(trial.inventory, trial.orders, **trial.options)
        if not trial.terminal.parked():  # which closes the lane to the bays beside it
            assert [check for check in checks if check.status == "overtaken"] == []
        assert checks[-1].status != "overtaken"

        going_on = copy.deepcopy(trial.terminal)
        for orders, check in reversed(list(zip([*bays, last], checks, strict=True))):
            for order in orders[check.done :] if check.status == "valid" else ():
                going_on.carry_out(order)
        assert not going_on.parked()

        resumed_from_the_lane += bool(trial.terminal.parked())
        trial.interleave(trial.wandering_orders(yard))
    assert resumed_from_the_lane


def test_fixing_confined_containers_loses_no_plan(tmp_path, monkeypatch):
    compared = 0
    for seed in range(16):
        trial = Trial(tmp_path, seed, "even", seed > 7)
        fixed = trial.read()
        with monkeypatch.context() as patch:
            patch.setattr(row_uses, "_fix_the_confined", lambda rows: None)
            free = trial.read()
        for ours, theirs in zip(fixed.bays, free.bays, strict=True):
            if ours.limits != theirs.limits and ours.bay.misplaced_count:
                compared += 1
                best = [solve(b.bay, rules=b.rules, max_moves=8, workers=1) for b in (ours, theirs)]
                assert len({(result.status, result.objective_value) for result in best}) == 1
    assert compared > 20


def test_the_crane_does_refuse_unsafe_orders(tmp_path):
    trial = Trial(tmp_path, 0, "even", False)
    yard = trial.read()
    careless = replace(yard, bays=tuple(replace(bay, rules=()) for bay in yard.bays))
    with pytest.raises(AssertionError):
        trial.interleave(trial.wandering_orders(careless))
