"""Rules as users write them, of which no ban can be read, or not all."""

from itertools import pairwise, product

from cpmp_models.rules import Rule


class Opaque(Rule):
    """A built-in rule, known only by its constraints and its check."""

    def __init__(self, rule):
        self.rule = rule

    def constrain(self, view):
        self.rule.constrain(view)

    def check(self, bay, steps, final):
        return self.rule.check(bay, steps, final)

    def kind_of(self, container):
        return container.get("weight"), container.get("reefer")


class FewLongMoves(Rule):
    def __init__(self, span, most):
        self.span, self.most = span, most

    def constrain(self, view):
        far = [(a, b) for a, b in product(view.stacks, view.stacks) if abs(a - b) > self.span]
        view.add(view.total(view.moves(t, *m) for t in view.steps for m in far) <= self.most)

    def check(self, bay, steps, final):
        count = sum(abs(step.source - step.target) > self.span for step in steps)
        return f"{count} moves are long" if count > self.most else None


class NewSourceEachMove(Rule):
    """An idle step between two moves would hide a fault from its rows."""

    def constrain(self, view):
        for step, stack in product(view.steps[1:], view.stacks):
            view.add(view.lifts_from(step - 1, stack) + view.lifts_from(step, stack) != 2)

    def check(self, bay, steps, final):
        return "it repeats" if any(a.source == b.source for a, b in pairwise(steps)) else None


class NeverSteep(Rule):
    def __init__(self, most):
        self.most = most

    def constrain(self, view):
        for layer, (left, right) in product(view.layers[1:], pairwise(view.ordinary_stacks)):
            difference = view.height(layer, left) - view.height(layer, right)
            view.add(difference <= self.most)
            view.add(difference >= -self.most)

    def check(self, bay, steps, final):
        heights = [len(stack) for stack in bay.all_stacks]
        for step in steps:
            heights[step.source] -= 1
            heights[step.target] += 1
            if any(abs(a - b) > self.most for a, b in pairwise(heights[: len(bay.stacks)])):
                return "it is too steep"
        return None


class EndsTogether(Rule):
    """A priority ends on few stacks. It takes variables of its own."""

    def __init__(self, priority, most):
        self.priority, self.most = priority, most

    def constrain(self, view):
        used = [view.new_variable(f"used_{stack}") for stack in view.stacks]
        for stack, tier in product(view.stacks, view.tiers):
            view.add(view.holds(view.horizon, stack, tier, self.priority) <= used[stack])
        view.add(sum(used) <= self.most)

    def check(self, bay, steps, final):
        count = sum(self.priority in stack for stack in final.stacks)
        return f"it ends on {count} stacks" if count > self.most else None
