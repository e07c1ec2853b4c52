"""A check of XML before a library reads it."""

from contextlib import suppress
from xml.parsers import expat

from instances.base.errors import InputError


class _RootReachedError(Exception):
    pass


def refuse_entities(xml: bytes | str) -> None:
    """Refuse XML with entities, which can unfold to gigabytes or name another file."""

    def on_entity(*_: object) -> None:
        raise InputError("its XML declares entities, which are not read; save it without them")

    def on_element(*_: object) -> None:
        raise _RootReachedError

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.StartElementHandler = on_entity, on_element
    with suppress(_RootReachedError, expat.ExpatError, LookupError):
        parser.Parse(xml, True)
