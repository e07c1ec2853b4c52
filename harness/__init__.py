"""Campaigns, their scheduling on Ray, the store, rankings, reports and the command line.

The `hlsbench` command and the SQL views are public. The modules of this package may change.
"""
