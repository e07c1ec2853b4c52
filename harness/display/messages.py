"""Messages for the user, which go to stderr so that stdout holds only results."""

from rich.console import Console
from rich.text import Text

from harness.formats.model import printable
from harness.formats.terminal import wrapped

stderr = Console(highlight=False, markup=False, emoji=False, stderr=True)


def say(message: str, style: str = "") -> None:
    """Print a message. In a file or a pipe each paragraph stays one line, which grep can find."""
    text = printable(message, keep="\n")
    if stderr.is_terminal:
        text = "\n".join(map(_fitted, text.split("\n")))
    stderr.print(Text(text, style), soft_wrap=True)


def _fitted(line: str) -> str:
    """Break a line of prose between words. An indented one is code, and stays whole."""
    return line if line.startswith(" ") else "\n".join(wrapped(line, stderr.width))
