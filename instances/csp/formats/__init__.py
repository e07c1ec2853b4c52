"""The files that hold general problems."""
