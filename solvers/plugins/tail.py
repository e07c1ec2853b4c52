"""The end of what a process prints, in bounded memory."""

import os
from collections.abc import Callable

_KEPT_BYTES = 3000
_PIPE_BYTES = 1 << 16


class Tail:
    def __init__(self, echo: Callable[[bytes], object] = len) -> None:
        self._echo = echo
        self._kept = b""

    def read(self, pipe: int) -> bytes | None:
        """Take what waits in a pipe that does not block: None if nothing does, b"" at its end."""
        try:
            chunk = os.read(pipe, _PIPE_BYTES)
        except BlockingIOError:
            return None
        self._echo(chunk)
        self._kept = (self._kept + chunk)[-_KEPT_BYTES:]
        return chunk

    def take(self) -> str:
        text, self._kept = self._kept.decode(errors="replace").strip(), b""
        return text
