"""The `rexact` command."""

import signal
import sys

from rexact._native import run_command


def main() -> None:
    # Python's own handler would only be heard once the command had finished.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(run_command(["rexact", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
