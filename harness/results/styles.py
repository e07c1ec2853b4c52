"""The tables of results by instance, by the name that `report --style` takes."""

from harness.analysis.sweeps import sweeps_report
from harness.results.methods_table import methods
from harness.results.strategies_table import strategies

STYLES = {"strategies": strategies, "methods": methods, "parameters": sweeps_report}
