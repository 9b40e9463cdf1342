"""The `gso` command. Other packages add to it through the entry-point group `gso.commands`."""

import sys


def main() -> None:
    try:
        from gso.cli.app import run_app

        run_app()
    except KeyboardInterrupt:
        sys.exit(130)
