"""Reads the instance in a file, a folder, an archive or a workbook."""

import re
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from instances.base.errors import InputError, unknown
from instances.base.instance import Instance
from instances.base.wording import listed
from instances.loading.detection import formats, read_document
from instances.problems import PROBLEMS
from instances.specs.notation import Parameter
from instances.text.bundles import Bundle, unpacked
from instances.text.cell_lists import NO_SPLIT, SEPARATORS
from instances.text.document import COLUMN_KEYS, BundleFormat, Document, Notes
from instances.text.source import MOST_LAYERS, Source

PARTS = ("member", "sheet")
_ABOUT_THE_DATA = re.compile(r"(?i)(readme|licen[cs]e|copying|meta\.|notes?$).*|.*\.(md|html|pdf)")


def file_options() -> list[Parameter]:
    return [
        Parameter("format", None, "what the file is read as", 0, 0, words=tuple(formats())),
        Parameter("heading", None, "whether the first row is no data", 0, 0, words=("yes", "no")),
        *(Parameter(part, str, f"the {part} to read", 0, 0) for part in PARTS),
        *(Parameter(key, str, f"the column of {what}", 0, 0) for key, what in COLUMN_KEYS.items()),
        Parameter(
            "split", None, "what separates a cell's names", 0, 0, words=(*SEPARATORS, NO_SPLIT)
        ),
        Parameter("ticks", None, "whether the headings are the names", 0, 0, words=("yes", "no")),
        Parameter("rating", None, "a GSM network's rating", 0, 0, words=("da", "dt", "ua", "ut")),
    ]


def bundle_format(bundle: Bundle) -> BundleFormat | None:
    known = (each for problem in PROBLEMS.values() for each in problem.bundle_formats)
    return next((each for each in known if each.files(bundle)), None)


def read_path(path: Path, name: str, options: Mapping[str, Any], notes: Notes) -> Instance:
    with ExitStack() as stack:
        part: Source | Bundle = Bundle.of_folder(path) if path.is_dir() else Source.of(path)
        unused = {key for key in PARTS if key in options}
        for _ in range(MOST_LAYERS):
            bundle = part if isinstance(part, Bundle) else unpacked(part, stack)
            if bundle is None:
                break
            if bundle.part not in options and (together := bundle_format(bundle)):
                return _read_together(bundle, together, name, options, notes)
            part = _pick(bundle, options.get(bundle.part), notes)
            unused.discard(bundle.part)
        assert isinstance(part, Source)
        for key in unused:
            raise InputError(f"{path} has no {key}s; leave out :{key}=")
        return read_document(Document(part, name, notes, options, str(path)))


def _read_together(
    bundle: Bundle, together: BundleFormat, name: str, options: Mapping[str, Any], notes: Notes
) -> Instance:
    if options.get("format", together.name) != together.name:
        raise InputError(f"{bundle.label} holds {together.title}, so its format is {together.name}")
    used = together.files(bundle)
    noun = "sheet" if bundle.part == "sheet" else "file"
    notes.leave_out(noun, [each.file_name for each in bundle.sources if each not in used])
    instance = together.read(bundle, name, notes, options)
    notes.conclude(instance, together.name, together.title)
    return notes.attach(instance, bundle.label)


def _pick(bundle: Bundle, wanted: str | None, notes: Notes) -> Source:
    names = [source.file_name for source in bundle.sources]
    if wanted is not None:
        found = [each for each in bundle.sources if each.file_name.casefold() == wanted.casefold()]
        if not found:
            raise InputError(f"{bundle.label}: {unknown(bundle.part, wanted, names)}")
    else:
        found = [each for each in bundle.sources if not _ABOUT_THE_DATA.fullmatch(each.file_name)]
        found = found or list(bundle.sources)
    if not found:
        raise InputError(f"{bundle.label}: it is empty")
    if len(found) > 1:
        raise InputError(
            f"{bundle.label} holds {listed([each.file_name for each in found])}. "
            + ("Unpack it" if wanted else f"Add :{bundle.part}=NAME to its name to read one")
        )
    if wanted is None:
        notes.leave_out(bundle.part, [name for name in names if name != found[0].file_name])
    return found[0]
