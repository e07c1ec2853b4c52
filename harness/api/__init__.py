"""What Python callers use: `solve`, `run` and `Results`. The command line is built on top."""
