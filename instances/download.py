"""Gets the catalog's files into the cache. Nothing else in this package uses the network."""

import hashlib
import time
from collections.abc import Callable
from pathlib import Path

from instances.cache import cache_folder
from instances.catalog import Entry
from instances.errors import InputError
from instances.formats.writing import replacing

Watch = Callable[[int, int | None], None]
"""Takes the bytes received, and the file's size if the server says it."""

_GITHUB = "https://raw.githubusercontent.com"
_SOURCES = {
    "dimacs": f"{_GITHUB}/Cyril-Grelier/gc_instances/68e2563a82af68a42ef2ce397317d80b78a5b2a1"
    "/original_graphs",
    "geom": f"{_GITHUB}/IsacLucian/Bandwidth-Coloring-Problem"
    "/c7860dfeff27b4f8308215fecab644f594b192fb"
    "/Bandwith%20Coloring%20Problem/Instances/BCP_Instances",
}
_PAUSES_SECONDS = (0, 0.5, 2, 4)
"""Before each attempt."""
_TIMEOUT_SECONDS = 30
_MAX_BYTES = 1 << 28
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)


class _PassingError(Exception):
    """A failure that another attempt may not meet."""


def address(entry: Entry, mirror: str | None = None) -> str:
    """A mirror has the cache's layout: dimacs/NAME.col and geom/NAME.col."""
    if not mirror:
        folder, _, name = entry.file.partition("/")
        return f"{_SOURCES[folder]}/{name}"
    if not mirror.lower().startswith(("http://", "https://", "file://")):
        raise InputError(f"the mirror '{mirror}' must start with https://, http:// or file://")
    return f"{mirror.rstrip('/')}/{entry.file}"


def cached_path(entry: Entry) -> Path:
    return cache_folder() / "instances" / entry.file


def is_cached(entry: Entry) -> bool:
    try:
        with cached_path(entry).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == entry.sha256
    except OSError:
        return False


def download(entry: Entry, mirror: str | None = None, watch: Watch = lambda *_: None) -> Path:
    url, failure = address(entry, mirror), None
    for pause in _PAUSES_SECONDS:
        time.sleep(pause)
        try:
            data = _get(url, watch)
            if hashlib.sha256(data).hexdigest() != entry.sha256:
                raise _PassingError("what arrived does not have the catalog's checksum")
        except _PassingError as error:
            failure = error
            continue
        with replacing(cached_path(entry)) as file:
            file.write(data)
        return cached_path(entry)
    raise _failed(url, f"{failure}, in {len(_PAUSES_SECONDS)} attempts")


def _get(url: str, watch: Watch) -> bytearray:
    import http.client  # These are slow to import, and few commands get here.
    import urllib.error
    import urllib.request

    data = bytearray()
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            length = response.headers.get("Content-Length", "")
            size = int(length) if length.isdecimal() else None
            while chunk := response.read(1 << 16):
                data += chunk
                if len(data) > _MAX_BYTES:
                    raise _failed(url, "it is larger than any file of the catalog")
                watch(len(data), size)
    except urllib.error.HTTPError as error:
        with error:
            cause = f"the server answered {error.code} {error.reason}"
        raise (
            _PassingError(cause) if error.code in _WORTH_RETRYING else _failed(url, cause)
        ) from None
    except InputError:
        raise
    except (ValueError, http.client.InvalidURL) as error:
        raise _failed(url, error) from None
    except (OSError, http.client.HTTPException) as error:
        raise _PassingError(getattr(error, "reason", error)) from None
    if size is not None and len(data) < size:
        raise _PassingError("the connection ended early")
    return data


def _failed(url: str, cause: object) -> InputError:
    return InputError(
        f"cannot fetch {url}: {cause}. Try again, name another base address in HLSBENCH_MIRROR,"
        " or give a folder that holds the file with --data"
    )
