"""Users' own rules on bays too large for one model: their rows, read once and used in parts."""
