"""Frequency assignment."""
