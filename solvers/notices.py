"""How the solvers tell whoever runs them that a pause is for compiling."""

from collections.abc import Callable

on_compiling: list[Callable[[], None]] = []
"""Each is called before a kernel that is not in this machine's cache is compiled."""
