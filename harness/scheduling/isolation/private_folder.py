"""A temporary folder that goes, with all that runs in it, even if this process is killed."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from instances import InputError

_LONGEST_PATH_FOR_RAY = 36
"""Ray adds some 67 bytes for its sockets, whose paths may have 103."""
_SHORT_PLACES = ("/tmp", "/var/tmp", "/dev/shm")


@contextmanager
def private_folder(for_ray: bool = True) -> Iterator[Path]:
    """Make a folder in TMPDIR. If its path is too long for Ray, yield a short link to it."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="hls")).resolve()
    except OSError as error:
        raise InputError(
            f"cannot make a temporary folder: {error.strerror}. Set TMPDIR to another place"
        ) from None
    is_too_long = for_ray and len(os.fsencode(folder)) > _LONGEST_PATH_FOR_RAY
    name = _short_link(folder) if is_too_long else folder
    janitor = subprocess.Popen(
        [sys.executable, "-P", Path(__file__).with_name("janitor.py"), folder, name],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        yield name
    finally:
        janitor.communicate()


def _short_link(folder: Path) -> Path:
    for place in _SHORT_PLACES:
        with suppress(OSError):
            (link := Path(place, folder.name)).symlink_to(folder)
            return link
    folder.rmdir()
    raise InputError(
        f"the path of {folder.parent} is too long for Ray's sockets, and no link to it can be made"
        f" in /tmp. Set TMPDIR to a path of at most {_LONGEST_PATH_FOR_RAY - 12} bytes"
    )
