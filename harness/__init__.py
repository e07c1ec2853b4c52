"""Campaigns, their scheduling on Ray, the store, rankings, reports and the command line.

The `hlsbench` command, the SQL views and the names in `__all__` are public. The rest may change.
"""

from harness.frames import Results
from harness.single_run import Result, solve

__all__ = ["Result", "Results", "solve"]
