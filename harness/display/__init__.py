"""Messages and progress bars on stderr, which both the Python API and the commands show."""
