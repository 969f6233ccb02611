import os
import shutil

import pytest


def require_tools(*names):
    """Skip for want of a system tool, except in CI, where that is a failure."""
    missing = [name for name in names if shutil.which(name) is None]
    if missing:
        reason = f"needs {', '.join(missing)} (Debian: fpga-icestorm, iverilog, sigrok-cli, g++)"
        (pytest.fail if os.environ.get("ICESTRIP_REQUIRE_TOOLS") else pytest.skip)(reason)
