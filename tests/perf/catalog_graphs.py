from instances import load
from instances.catalog import published
from instances.loading.lookup import Lookup


def found(names):
    """Each graph's file and content, or nothing if one is missing."""
    paths = {name: Lookup().files(published.named(name)) for name in names}
    if not all(paths.values()):
        print("Not measured: set HLSBENCH_DATA to a folder with " + ", ".join(names))
        return {}
    return {name: (path, load(path)) for name, [path, *_] in paths.items()}


def all_found():
    """The catalog's DIMACS graphs whose files are at hand."""
    lookup = Lookup()
    entries = (entry for entry in published.entries() if entry.problem == "coloring")
    return [load(entry.name) for entry in entries if lookup.has(entry)]
