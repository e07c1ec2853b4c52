"""The forms of the paper's tables, by the name that `report --style` takes."""

from harness.results.methods_table import methods
from harness.results.strategies_table import strategies

STYLES = {"strategies": strategies, "methods": methods}
