"""One solve as it runs: its clock, its best plan and bound, and the supervisor that stops it."""
