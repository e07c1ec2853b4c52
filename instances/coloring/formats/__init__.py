"""The files that hold graphs."""
