"""Tells a file's format by its content, and reads it.

Each reader takes blocks of lines, the instance's name, and a list for remarks that become warnings.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from instances.errors import InputError, warn
from instances.formats import dimacs, dimacs_binary, edge_list, matrix_market, network_csv, wcsp
from instances.formats.rows import find_layout
from instances.formats.text import BLOCK_BYTES, blocks, open_bytes, preview, within_limits
from instances.instance import Instance

_PACKED = (
    (b"PK\x03\x04", "a spreadsheet or a zip archive; save it as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an Office document; save it as CSV"),
    (b"\xfd7zXZ", "packed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it, or use gzip"),
    (b"BZh91AY", "packed with bzip2; unpack it, or use gzip"),
    (b"\x1f\x8b", "gzipped twice; unpack it once"),
)
_CONVERT = "Load it with networkx and pass the graph from Python, or save it as an edge list"
_FOREIGN = (
    (r"(<[?!].*)?<(graphml|gexf)", f"GraphML or GEXF. {_CONVERT}"),
    (r"<(!doctype|html|\?xml|head)", "a web page, not the raw file; download the raw file instead"),
    (r"version https://git-lfs", "a Git LFS pointer, not the file; run 'git lfs pull'"),
    (r"(404: )?not found\s*$", "an error page, not the file; download it again"),
    (r"""\{\s*["}]|\[\s*[\[{]""", f"JSON. {_CONVERT}"),
    (r"(creator .*?\n)?(strict )?(di)?graph\b[^\n,;]*?\s*[\[{]", f"GML or DOT. {_CONVERT}"),
    (r"\*(vertices|network)\b", f"a Pajek file. {_CONVERT}"),
    (r"\{\\rtf|%pdf-", "a document; save it as plain text"),
)
_DIMACS_LINE = re.compile(r"(?im)^[ \t\ufeff]*(p[ \t]+[a-z]+[ \t]+-?\d|e[ \t]+\d+[ \t]+\d+\s*$)")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_A_COMMENT = re.compile(r"(?im)^(?![ \t]*(c\b|[#%]|$))")


def read_file(path: Path, name: str) -> Instance:
    remarks: list[str] = []
    with open_bytes(path) as file:
        head = file.read(BLOCK_BYTES)
        for start, what in _PACKED:
            if head.startswith(start):
                raise InputError(f"it is {what}")
        if dimacs_binary.starts(head):
            instance = dimacs_binary.read(head, file, name, remarks)
        else:
            instance = _read_text(within_limits(path, blocks(file, head)), path, name, remarks)
    for remark in remarks:
        warn(f"{path}: {remark}")
    return instance


def _read_text(content: Iterator[bytes], path: Path, name: str, remarks: list[str]) -> Instance:
    start, content = preview(content)
    if not start.strip() and len(start) < BLOCK_BYTES // 4:
        raise InputError("the file is empty")
    for pattern, what in _FOREIGN:
        if re.match(pattern, start[:2000].lstrip(), re.IGNORECASE | re.DOTALL):
            raise InputError(f"it is {what}")
    if wcsp.starts(start, path.name):
        return wcsp.read(content, name)
    if matrix_market.starts(start):
        return matrix_market.read(content, name, remarks)
    if _DIMACS_LINE.search(start) or not _NOT_A_COMMENT.search(start):
        return dimacs.read(content, name, remarks)
    if _CONTROL.search(start):
        raise InputError("it is neither text nor binary DIMACS")
    layout = find_layout(start)
    read = network_csv.read if network_csv.starts(layout) else edge_list.read
    return read(layout, content, name, remarks)
