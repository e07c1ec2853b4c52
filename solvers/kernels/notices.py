"""How the solvers tell whoever runs them that a pause is for compiling."""

from collections.abc import Callable

COMPILING = "compiling, off the clock and once on each machine"

on_compiling: list[Callable[[], None]] = []
"""Each is called before a kernel that is not in this machine's cache is compiled."""
