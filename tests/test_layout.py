import re

import pytest

from tests.tools import ROOT

MAY_IMPORT = {
    "spec": set(),
    "gateware": {"spec"},
    "platforms": {"spec", "gateware"},
    "sim": {"spec", "gateware"},
    "host": {"spec"},
}


def imported(path):
    return set(re.findall(r"^\s*(?:from|import) icestrip\.([\w.]+)", path.read_text("utf-8"), re.M))


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_each_folder_imports_only_from_those_below_it(folder):
    used = {name.split(".")[0] for path in (ROOT / folder).glob("*.py") for name in imported(path)}
    assert used - {folder} == MAY_IMPORT[folder]


def test_the_pixel_model_shares_only_the_parts_table_with_the_transmitter():
    used = imported(ROOT / "sim/waveform.py") | imported(ROOT / "sim/chain.py")
    assert used == {"spec.parts", "sim.waveform"}
