"""Services of the operating system and of Python: paths, the cache, and locks on files."""
