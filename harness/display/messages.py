"""Messages for the user, which go to stderr so that stdout holds only results."""

from rich.console import Console
from rich.text import Text

from harness.formats.model import printable

stderr = Console(highlight=False, markup=False, emoji=False, stderr=True)


def say(message: str, style: str = "") -> None:
    stderr.print(Text(printable(message, keep="\n"), style), soft_wrap=True)
