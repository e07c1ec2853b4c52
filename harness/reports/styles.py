"""The tables of results by instance, by the name that `report --style` takes."""

from harness.reports.methods_table import methods
from harness.reports.results_table import results_table
from harness.reports.strategies_table import strategies
from harness.reports.sweeps import sweeps_report

STYLES = {
    "results": results_table,
    "strategies": strategies,
    "methods": methods,
    "parameters": sweeps_report,
}
