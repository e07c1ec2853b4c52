"""How the solvers tell whoever runs them that a pause is for compiling."""

from collections.abc import Callable

COMPILING = "compiling, off the clock and once on each machine"

on_compiling: list[Callable[[bool], None]] = []
"""Listeners that are called with True before a kernel is compiled, and with False afterward."""
