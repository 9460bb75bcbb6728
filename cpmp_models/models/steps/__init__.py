"""The CP-SAT planning model: one step a move."""
