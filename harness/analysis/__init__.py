"""Scores, ranks, tests and curves: numbers only."""
