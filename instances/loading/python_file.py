"""Instances that a function of the user's makes: FILE.py:FUNCTION[:key=value,...]."""

import re
import runpy
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

from instances.base.errors import InputError, unknown
from instances.base.instance import Instance
from instances.loading.objects import from_object
from instances.specs.notation import expand_grid, format_spec, given_settings, split_spec
from instances.system.paths import locate

_TARGET = re.compile(r"(?si)(.+\.py):(\w+)")


def names_a_function(spec: str) -> bool:
    return bool(_TARGET.fullmatch(split_spec(spec)[0]))


def call_function(spec: str, base: Path) -> list[Instance]:
    """Run the file and call its function. The settings are keyword arguments, and may be a grid."""
    file, _, name = split_spec(spec)[0].rpartition(":")
    if not (path := locate(file, base)).is_file():
        raise InputError(f"there is no file {path}")
    points = [given_settings(f":{split_spec(p)[1]}", (), is_open=True) for p in expand_grid(spec)]
    sys.path.insert(0, str(path.absolute().parent))
    try:
        with redirect_stdout(sys.stderr):
            defined = runpy.run_path(str(path))
            if name not in defined:
                raise unknown("function", name, [key for key in defined if callable(defined[key])])
            return [_make(defined[name], name, settings) for settings in points]
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f"line {frame.lineno}: " for frame in frames if frame.filename == str(path)]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}: {''.join(lines[-1:])}{kind}{error}") from None
    finally:
        sys.path.remove(str(path.absolute().parent))


def _make(function: Callable[..., Any], name: str, settings: dict[str, Any]) -> Instance:
    instance = from_object(function(**settings))
    is_named = instance.name not in ("", "graph", "model")
    return instance if is_named else replace(instance, name=format_spec(name, settings))
