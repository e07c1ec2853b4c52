"""The solver `auto` for graphs, which shares its time among several methods."""
