"""Solvers for graph coloring alone."""
