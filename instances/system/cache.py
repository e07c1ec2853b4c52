"""Where hlsbench keeps what it can make or get again."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("HLSBENCH_CACHE") or user_cache_path("hlsbench")).absolute()
