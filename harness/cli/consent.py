"""Asks the user before code from a database runs."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Exit, Option, confirm

from harness.display.messages import say
from instances import InputError
from instances.code.files import Code

Yes = Annotated[bool, Option("--yes", help="Run a user's code from the database without asking.")]


SaveCode = Annotated[
    Path | None, Option(metavar="DIR", help="Only write that code's files, to a new folder.")
]


def agree(yes: bool, folder: Path | None, codes: Mapping[str, Code]) -> None:
    """Show the stored code that is about to run, and end the command unless the user agrees."""
    listing = "\n".join(
        description + "".join(f"\n  {f.name} ({len(f.content):,} bytes)" for f in code.files)
        for description, code in codes.items()
    )
    if folder is not None:
        try:
            folder.mkdir(parents=True)
            for code in codes.values():
                code.unpack(folder / code.id if len(codes) > 1 else folder)
        except OSError as error:
            raise InputError(f"cannot make {folder}: {error.strerror}") from None
        say(f"Wrote to {folder}:\n{listing}")
        raise Exit
    say(f"This runs code that the database names, with your rights:\n{listing}")
    if not (yes or (sys.stdin.isatty() and confirm("Run it?", err=True))):
        raise InputError(
            "nothing was run. Read it with --save-code DIR, which replay and verify take, and agree"
            " with --yes"
        )
