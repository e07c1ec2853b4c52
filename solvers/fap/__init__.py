"""The solvers that are written for frequency assignment alone."""
