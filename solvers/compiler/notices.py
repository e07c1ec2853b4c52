"""How the solvers tell whoever runs them that a pause is for compiling."""

from collections.abc import Callable

COMPILING = "compiling, off the clock and once on each machine"

on_compiling: list[Callable[[bool], None]] = []
"""Each hears True before a kernel that is not in the cache is compiled, and False afterward."""
