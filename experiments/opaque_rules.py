"""`auto` under rules that it knows only by `constrain` and `check`, beside their built-in twins.

    python experiments/opaque_rules.py                    # 16 bays each of 21 and 42 containers
    python experiments/opaque_rules.py --unreadable       # the same rules, left to the windows
    python experiments/opaque_rules.py --reach            # how far one whole step model gets

The exit status is 1 unless every bay has a plan, and each group is within 10% of its twin's moves.
"""

import argparse
import random
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from cpmp_models import Bay, Result, solve
from cpmp_models.models import View
from cpmp_models.models.sizes import step_model_in_reach
from cpmp_models.moves import Step
from cpmp_models.rules import AllowedStacks, MaxReach, Rule

SHAPES = {21: (6, 5), 42: (10, 6)}  # by containers: stacks, and tiers
MARGIN = 1.10


class Reach(Rule):
    """A move spans at most so many stacks."""

    def __init__(self, stacks: int) -> None:
        self.stacks = stacks

    def constrain(self, view: View) -> None:
        for step in view.steps:
            for source in view.stacks:
                for target in view.stacks:
                    if abs(source - target) > self.stacks:
                        view.add(view.moves(step, source, target) == 0)

    def check(self, bay: Bay, steps: Sequence[Step], final: Bay) -> str | None:
        for number, step in enumerate(steps, 1):
            if abs(step.source - step.target) > self.stacks:
                return f"move {number} is too far"
        return None


class OnlyOnStacks(Rule):
    """The manual's reefer rule: containers of one priority are dropped only on these stacks."""

    def __init__(self, priority: int, stacks: Sequence[int]) -> None:
        self.priority, self.stacks = priority, set(stacks)

    def constrain(self, view: View) -> None:
        for step in view.steps:
            for stack in set(view.stacks) - self.stacks:
                view.add(view.carries(step, self.priority) + view.drops_on(step, stack) <= 1)

    def check(self, bay: Bay, steps: Sequence[Step], final: Bay) -> str | None:
        for number, step in enumerate(steps, 1):
            if step.priority == self.priority and step.target not in self.stacks:
                return f"move {number} puts it on stack {step.target + 1}"
        return None


class Unreadable(Rule):
    """Another rule, with a variable of its own in each row, so that no ban can be read from it."""

    def __init__(self, rule: Reach | OnlyOnStacks) -> None:
        self.rule = rule

    def constrain(self, view: View) -> None:
        rule = self.rule
        for step in view.steps:
            broken = view.new_variable("broken")
            view.add(broken <= 0)
            for target in view.stacks:
                if isinstance(rule, Reach):
                    far = [source for source in view.stacks if abs(source - target) > rule.stacks]
                    view.add(view.total(view.moves(step, s, target) for s in far) <= broken)
                elif target not in rule.stacks:
                    dropped = view.carries(step, rule.priority) + view.drops_on(step, target)
                    view.add(dropped <= 1 + broken)

    def check(self, bay: Bay, steps: Sequence[Step], final: Bay) -> str | None:
        return self.rule.check(bay, steps, final)


def random_bay(rng: random.Random, stacks: int, height: int, containers: int) -> Bay:
    columns: list[list[int]] = [[] for _ in range(stacks)]
    for _ in range(containers):
        priority = rng.randint(1, max(containers // 3, 3))
        rng.choice([column for column in columns if len(column) < height]).append(priority)
    return Bay(columns, height)


def twins(name: str, bay: Bay, rng: random.Random) -> tuple[Reach | OnlyOnStacks, Rule]:
    """An opaque rule, and the built-in one that means the same."""
    stacks = len(bay.stacks)
    if name == "reach":
        return Reach(stacks // 3), MaxReach(stacks // 3)
    cold = rng.choice([priority for stack in bay.stacks for priority in stack])
    powered = rng.sample(range(stacks), stacks // 3)
    built_in = AllowedStacks(powered, lambda container: container.priority == cold, when="moves")
    return OnlyOnStacks(cold, powered), built_in


def paired_runs(name: str, size: int, given: argparse.Namespace) -> Iterator[tuple[Result, Result]]:
    limits = {"time_limit": given.seconds, "workers": given.workers}
    for number in range(given.bays):
        rng = random.Random(f"{name} {size} {number}")
        bay = random_bay(rng, *SHAPES[size], size)
        opaque, built_in = twins(name, bay, rng)
        rule = Unreadable(opaque) if given.unreadable else opaque
        yield (
            solve(bay, given.method, rules=[rule], **limits),
            solve(bay, rules=[built_in], **limits),
        )


def row_of(name: str, size: int, number: int, opaque: Result, twin: Result) -> dict[str, object]:
    return {
        "rule": name,
        "containers": size,
        "bay": number,
        "status": opaque.status,
        "moves": opaque.move_count,
        "seconds": round(opaque.seconds, 3),
        "built_in_status": twin.status,
        "built_in_moves": twin.move_count,
    }


def compare(given: argparse.Namespace) -> bool:
    print("| rule | containers | plans | proved | moves | built-in | ratio | worst bay |")
    print("| --- " * 8 + "|")
    met, rows = True, []
    for name in ("reach", "reefer"):
        for size in given.sizes:
            runs = list(paired_runs(name, size, given))
            rows += [row_of(name, size, number, *pair) for number, pair in enumerate(runs)]
            pairs = [(len(a.plan), len(b.plan)) for a, b in runs if a.plan and b.plan]
            ours, theirs = (sum(pair[side] for pair in pairs) for side in (0, 1))
            plans = sum(opaque.plan is not None for opaque, _ in runs)
            proved = sum(opaque.status == "optimal" for opaque, _ in runs)
            ratio, worst = ours / max(theirs, 1), max((a / b for a, b in pairs), default=0)
            cells = name, size, f"{plans}/{len(runs)}", proved, ours, theirs
            print("|", " | ".join(map(str, cells)), f"| {ratio:.3f} | {worst:.3f} |", flush=True)
            met &= plans == len(runs) and ratio <= MARGIN
    if given.csv:
        pd.DataFrame(rows).to_csv(given.csv, index=False)
    return met


def measure_reach(given: argparse.Namespace) -> None:
    """`cpsat` from the search's plan, with only the root bound, as `auto` would hand it over."""
    print("| containers | moves | expected in reach | status | seconds |\n" + "| --- " * 5 + "|")
    for number in range(given.bays):
        rng = random.Random(number)
        stacks, height = rng.choice([(4, 4), (5, 4), (5, 5), (6, 4), (6, 5), (8, 4)])
        bay = random_bay(rng, stacks, height, round(0.68 * stacks * height))
        opaque, built_in = twins("reach", bay, rng)
        plan = solve(bay, "beam", rules=[built_in], time_limit=0.3, workers=1).plan
        if plan:
            limits = {"time_limit": given.seconds, "workers": given.workers}
            result = solve(bay, "cpsat", rules=[opaque], warm_start=plan, **limits)
            expected = step_model_in_reach(bay, len(plan), len(bay.priorities), given.seconds)
            cells = bay.container_count, len(plan), expected, result.status, f"{result.seconds:.2f}"
            print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--bays", type=int, default=16, help="in each group")
    parser.add_argument("--sizes", type=int, nargs="+", default=list(SHAPES), choices=SHAPES)
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--method", default="auto", help="for the opaque rule")
    parser.add_argument("--unreadable", action="store_true")
    parser.add_argument("--reach", action="store_true")
    parser.add_argument("--csv", type=Path, help="also keep a row for each bay in this file")
    given = parser.parse_args()
    if given.reach:
        measure_reach(given)
        return 0
    return 0 if compare(given) else 1


if __name__ == "__main__":
    sys.exit(main())
