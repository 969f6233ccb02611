"""`python build.py [flags]` is `icestrip build [flags]`."""

import sys

try:
    from icestrip.cli import main
except ModuleNotFoundError:
    sys.exit("icestrip is not installed in this Python: run `make`, or `pip install .`")

if __name__ == "__main__":
    sys.exit(main(["build", *sys.argv[1:]]))
