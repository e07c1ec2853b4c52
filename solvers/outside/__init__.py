"""What runs the exact solvers of other authors. Each needs an extra of hlsbench."""
