"""What a solver is, and the run, budget and descent that all solvers share."""
