"""The names that a campaign's files give to the variables of its instances.

Runs belong to an instance's content, which two files can share while their names differ. So the
names are stored apart, as a naming, and each launch of a campaign says which naming its files had.
A launch from release 1 or 2 has none, and gets the names that were first stored with the content.
"""

import json
from dataclasses import replace
from typing import Any

from harness.runs.identity import identity
from harness.store.connection import Connection
from harness.store.database import stored_instance
from instances import Instance

_OF_CAMPAIGN = """
    SELECT instance, naming_id FROM _store.campaign_namings
    WHERE campaign = ? AND instance_id = ? ORDER BY position LIMIT 1
"""


def naming_of(instance: Instance) -> dict[str, Any]:
    """Make the row of the table `namings`."""
    labels = None if instance.labels is None else json.dumps(list(instance.labels), default=str)
    words = instance.words and list(instance.words)
    return {"naming_id": identity(labels, words), "labels": labels, "words": words}


def campaign_instance(connection: Connection, campaign: str, instance_id: str) -> Instance:
    """Load a stored instance under the names that this campaign has for it."""
    found = connection.execute(_OF_CAMPAIGN, [campaign, instance_id]).fetchone()
    if found is None:
        return stored_instance(connection, instance_id)
    return named_instance(connection, instance_id, *found)


def named_instance(
    connection: Connection,
    instance_id: str,
    name: str,
    naming_id: str | None,
    is_trusted: bool = False,
) -> Instance:
    instance = replace(stored_instance(connection, instance_id, is_trusted), name=name)
    query = "SELECT labels, words FROM _store.namings WHERE naming_id = ?"
    if not (found := connection.execute(query, [naming_id]).fetchone()):
        return instance
    labels, words = found
    return replace(instance, labels=labels and json.loads(labels), words=words and tuple(words))
