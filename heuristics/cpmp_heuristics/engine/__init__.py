"""Our own searches: the beam search and the branch and bound."""
