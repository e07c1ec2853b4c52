"""Writes an instance as the files that another program, or a package, needs."""

import csv
from pathlib import Path

from instances.base.conditions import Role
from instances.base.instance import Instance
from instances.code.files import inside
from instances.loading.side_conditions import POSITION
from instances.problems import declaration_of, standard_of
from instances.user.instance import UserInstance


def write_conditions(instance: Instance, folder: Path, stem: str) -> dict[str, Path]:
    """Write the side conditions for the file of `write_instance`, and return each option's path."""
    if not (conditions := instance.conditions):
        return {}
    # Only a problem with a format for answers keeps its names in its standard file.
    has_names = declaration_of(instance).answer_format is not None
    paths = {}
    for key, rows in (("fixed", conditions.fixed), ("barred", conditions.barred)):
        named = [
            (
                instance.label(owner) if has_names else owner + 1,
                value,
                *(Role(r).name.lower() for r in role),
            )
            for owner, value, *role in rows.tolist()
        ]
        heading = (*instance.nouns, POSITION)[: rows.shape[1]]
        if named:
            paths[key] = folder / f"{stem}.{key}.csv"
            with paths[key].open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([heading, *named])
    return paths


def write_instance(instance: Instance, folder: Path, stem: str) -> Path:
    """Write the instance into a folder under this name, and return the path to read it from.

    A user's problem has no writer, so its instance is written as the files that it was read from.
    Those keep their names, in a folder of their own.
    """
    if isinstance(instance, UserInstance) and instance.files:
        for name, content in instance.files.items():
            path = inside(folder / stem, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            if name.endswith("/"):
                path.mkdir(exist_ok=True)
            else:
                path.write_bytes(content)
        return folder / stem / next(iter(instance.files))
    standard = standard_of(instance)
    with (path := folder / f"{stem}{standard.suffix}").open("wb") as file:
        file.writelines(standard.text(instance))
    return path
