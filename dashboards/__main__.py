"""Starts Streamlit on one address, with nothing that reaches another machine.

The settings are passed here because a configuration file would not reach an installed copy.
"""

import sys
from functools import cache
from pathlib import Path

# Before any page's thread starts: Altair uses these if they are in sys.modules, even while
# another thread is still importing them.
import pandas  # noqa: F401
import pyarrow  # noqa: F401
from streamlit import net_util
from streamlit.web import cli


def serve(address: str, port: str, database: str) -> None:
    # Streamlit looks these up, outside, whenever a page from a foreign origin connects.
    net_util.get_external_ip = net_util.get_internal_ip = cache(lambda: None)
    settings = {
        "server.address": address,
        "server.port": port,
        "server.headless": "true",
        "server.fileWatcherType": "none",
        "browser.gatherUsageStats": "false",
        "client.toolbarMode": "viewer",
        "client.showErrorLinks": "false",
        "logger.hideWelcomeMessage": "true",
        "logger.level": "warning",
        "global.developmentMode": "false",
        "theme.light.primaryColor": "#0072b2",
        "theme.dark.primaryColor": "#56b4e9",
    }
    flags = [f"--{name}={value}" for name, value in settings.items()]
    cli.main(["run", str(Path(__file__).with_name("app.py")), *flags, "--", database])


if __name__ == "__main__":
    serve(*sys.argv[1:])
