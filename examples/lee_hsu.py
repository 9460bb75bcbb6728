"""The bay of figure 9 in Lee and Hsu (2007), in their flow model and two of its extensions.

The search finds a plan, whose length is the horizon. CBC then solves the model from that plan.
"""

from cpmp_models import Bay, solve
from cpmp_models.models import FlowModel
from cpmp_models.rules import OnePriorityPerStack, TargetLayout

bay = Bay([[1, 3], [1, 2], [3, 1], [2, 1, 3], [1, 3, 1], [1, 2]], height=4)
target = [[3, 2, 2], [1], [3, 3, 3], [2, 1, 1], [1], [1, 1, 1]]
variants = {
    "sorted (equation 20)": [],
    "a given layout (equation 27)": [TargetLayout(target)],
    "one type to a stack (equation 28)": [OnePriorityPerStack()],
}

for name, rules in variants.items():
    plan = solve(bay, "beam", rules=rules, time_limit=1).plan
    model = FlowModel(bay, len(plan), rules=rules)
    model.set_warm_start(plan)
    result = model.solve("cbc", time_limit=60)
    print(f"{name}: {result.move_count} moves, {result.status}, in {result.seconds:.1f} s")
