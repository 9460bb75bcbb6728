"""The event model as a MIP: moves have times in place of an order, and there are no steps."""
