"""Ways to make a graph smaller before it is searched."""
