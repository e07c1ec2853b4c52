"""Solvers that build a coloring in one pass, and their parts."""
