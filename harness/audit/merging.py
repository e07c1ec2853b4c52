"""Adds another database's runs to ours, once they have all been verified."""

from pathlib import Path

from harness.audit.consent import Agree, refuse
from harness.audit.verification import verify
from harness.store import merging
from instances.base.errors import InputError
from instances.base.wording import counted


def merge(database: Path, other: Path, agree: Agree = refuse) -> merging.Merged:
    """Verify `other`, and add its runs.

    `agree` is asked before the code of a user's problem runs.
    """

    def check(source: Path) -> None:
        if objections := verify(source, agree).objections:
            raise InputError(
                f"{other} fails verification in {counted(len(objections), 'place')}, so nothing was"
                " merged. 'hlsbench verify' with it as --db lists them"
            )

    return merging.merge(database, other, check)
