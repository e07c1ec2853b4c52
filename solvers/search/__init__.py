"""The searches that run on any problem's tables."""
