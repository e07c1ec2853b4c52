"""What each problem calls its parts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Terms:
    problem: str
    objective: str
    constraints: str
    variable: str
    value: str


TERMS = {
    "coloring": Terms("graph coloring", "Colors", "Edges", "vertex", "color"),
    "fap": Terms("frequency assignment", "NF", "Constraints", "station", "frequency"),
    "csp": Terms("general constraint problems", "Objective", "Constraints", "variable", "value"),
}
