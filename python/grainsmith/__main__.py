"""The `grainsmith` command."""

import signal
import sys

from . import _native


def main() -> int:
    # The command deals with interrupts itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["grainsmith", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
