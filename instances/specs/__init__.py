"""The `NAME:key=value` notation for solvers and generators, and what generators are built from."""
