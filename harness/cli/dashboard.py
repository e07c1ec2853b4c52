"""`hlsbench dashboard`."""

import os
import socket
import sys
from typing import Annotated

from typer import Option

from harness.cli import options
from harness.display.messages import say
from instances import InputError

_ADDRESS = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)


def dashboard(
    port: Annotated[
        int | None,
        Option(metavar="N", min=1, max=65535, help="The port.  [default: first free from 8501]"),
    ] = None,
    all_accounts: Annotated[
        bool, Option("--all-accounts", help="Let every account of this machine use it.")
    ] = False,
    db: options.Database = options.DEFAULT_DATABASE,
) -> None:
    """Serve the dashboard to your own browser on this machine, until Ctrl-C.

    \b
    Example:
      hlsbench dashboard --port 8600
    """
    from harness.store.connection import exists
    from harness.store.database import read

    if exists(db):
        with read(db):  # A file that is not ours is refused here, not in the browser.
            pass
    free = next(filter(_is_free, [port] if port else _USUAL_PORTS), None)
    if free is None:
        raise InputError(f"port {port or _USUAL_PORTS[0]} is not free; choose another with --port")
    say(f"The dashboard of {db} is at http://{_ADDRESS}:{free} (Ctrl-C stops it)")
    # -P keeps the working directory, which may hold a solvers.py, off the import path.
    arguments = [_ADDRESS, str(free), "all" if all_accounts else "owner", str(db.absolute())]
    os.execv(sys.executable, [sys.executable, "-P", "-m", "dashboards", *arguments])


def _is_free(port: int) -> bool:
    try:
        socket.create_server((_ADDRESS, port)).close()
    except OSError:
        return False
    return True
