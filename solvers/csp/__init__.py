"""What the solvers need for general problems alone."""
