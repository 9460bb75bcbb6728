"""What gives every solvable bay a plan. The papers and the engine both build on it.

It is the published feasibility-based heuristic, so a change here changes the method `fbh`.
"""
