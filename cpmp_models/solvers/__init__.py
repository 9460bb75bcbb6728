"""The only code that runs CP-SAT or a PuLP solver, and reads what it proved."""
