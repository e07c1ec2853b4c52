"""Searches that can prove a lower bound, by finding a clique or by trying everything."""
