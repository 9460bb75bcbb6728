"""The event model: moves are ordered against each other, with no time steps."""
