"""The kernel compiler. `cache.compiled` is its interface, and the rest uses numba's internals."""
