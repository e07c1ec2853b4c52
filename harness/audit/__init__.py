"""Checking stored runs, and moving them between databases."""
