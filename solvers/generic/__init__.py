"""The tables and solvers for any problem that has a `cost`."""
