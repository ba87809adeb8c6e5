"""The `planartn` command."""

import signal
import sys

from planartn import _native


def main() -> None:
    # Python's own handler would wait for the command to end. A Ctrl-C that the caller has chosen to
    # ignore, as a shell does for a job in the background, stays ignored.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.run_command(sys.argv[1:]))


if __name__ == "__main__":
    main()
