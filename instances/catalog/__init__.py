"""Published instances, and getting their files."""
