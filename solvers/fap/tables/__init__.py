"""The tables of frequency assignment, which keep separations by station."""
