"""The table of a general problem, with costs in 64 bits."""
