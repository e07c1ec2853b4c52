"""Local searches that are written for graph coloring alone."""
