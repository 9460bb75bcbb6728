"""Runs a PuLP problem inside a `Run`. CBC and HiGHS are driven directly, for their own bounds."""
