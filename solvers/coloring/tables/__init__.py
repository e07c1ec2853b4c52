"""The tables of graph coloring, in a dense and a sparse form."""
