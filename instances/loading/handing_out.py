"""Writes an instance as the files that another program, or a package, needs."""

from pathlib import Path

from instances.base.instance import Instance
from instances.code.files import inside
from instances.problems import standard_of
from instances.user.instance import UserInstance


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
