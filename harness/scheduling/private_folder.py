"""A temporary folder that goes, with all that runs in it, even if this process is killed."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from instances import InputError

_LONGEST_TEMPORARY_PATH = 24
"""Ray adds some 80 bytes for its sockets, whose paths may have 103."""


@contextmanager
def private_folder() -> Iterator[Path]:
    usual = os.path.realpath(tempfile.gettempdir())
    root = usual if len(os.fsencode(usual)) <= _LONGEST_TEMPORARY_PATH else "/tmp"
    try:
        folder = Path(tempfile.mkdtemp(prefix="hls", dir=root)).resolve()
    except OSError as error:
        raise InputError(f"cannot write in {root}: {error.strerror}. Set TMPDIR") from None
    janitor = subprocess.Popen(
        [sys.executable, "-P", Path(__file__).with_name("janitor.py"), folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        yield folder
    finally:
        janitor.communicate()
