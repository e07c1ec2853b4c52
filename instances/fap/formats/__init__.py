"""The files that hold networks."""
