"""Runs as Ray tasks. Ray is imported only once its environment is set, inside functions."""
