"""How the compiler says that it cannot compile a function."""


class CompileError(Exception):
    """The message gives the file, the line and numba's reason."""
