"""What stored runs say: scores, rankings and the paper's tables."""
