"""The DuckDB file that holds every run, and the journal through which runs reach it."""
