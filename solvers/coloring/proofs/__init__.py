"""Lower bounds: cliques, and exhaustive searches."""
