"""Yard inventories: a table with a row for each container, as a planner exports it."""
