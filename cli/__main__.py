import sys

from icestrip.cli import main

sys.exit(main())
