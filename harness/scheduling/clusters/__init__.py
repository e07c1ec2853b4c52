"""Ways to get a Ray: a private one, a cluster's, or one on the nodes of a Slurm job."""
