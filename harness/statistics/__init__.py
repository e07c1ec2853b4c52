"""Rank tests and intervals. Ties are the normal case here, and no input gives NaN."""
