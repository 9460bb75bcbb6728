"""The published algorithms, each as its paper states it. docs/heuristics.md lists departures."""
