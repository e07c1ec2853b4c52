"""Exact solvers of other authors, as baselines. Each needs an extra of hlsbench."""
