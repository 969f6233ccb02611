import pytest

from tests.bench import FIXED, PIXELS, SMALL
from tests.campaign import CHECKED, FAULTS, UNCHECKED, most_lost, run_campaign


@pytest.mark.parametrize("config", [SMALL, FIXED], ids=["auto", "fixed"])
@pytest.mark.parametrize("sender", CHECKED + UNCHECKED)
def test_a_short_fault_campaign(config, sender):
    counts = run_campaign(config, sender, frames=400, seed=7, pause_every=20)
    assert all(counts[fault] for fault in FAULTS)
    assert (counts["violations"], counts["lock-ups"], counts["lost after a pause"]) == (0, 0, 0)
    assert most_lost(counts) <= 2 + 4096 // (3 * PIXELS)  # the documented bound
    if sender in CHECKED:
        assert counts["wrong"] == 0
    else:
        assert counts["wrong"] > 0  # so the campaign would see one
