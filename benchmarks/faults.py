"""The long fault campaign: python -m benchmarks.faults [FRAMES]"""

import sys
from collections import Counter

from tests.bench import FIXED, SMALL
from tests.campaign import CHECKED, UNCHECKED, most_lost, run_campaign

senders, configs = CHECKED + UNCHECKED, (SMALL, FIXED)
frames = int(sys.argv[1]) if sys.argv[1:] else 120_000
failed = False
for seed, sender in enumerate(senders):
    counts: Counter[str] = Counter()
    for config in configs:
        counts.update(run_campaign(config, sender, frames // len(senders) // len(configs), seed))
    names = ("frames", "faults", "wrong", "violations", "lock-ups", "lost after a pause")
    streams = sum(number for name, number in counts.items() if name.startswith("recovery"))
    quick = (counts["recovery 0"] + counts["recovery 1"]) / streams
    print(
        f"{sender.__name__}: {', '.join(f'{counts[name]} {name}' for name in names)}; "
        f"at most {most_lost(counts)} good frames lost, and 0 or 1 after {quick:.2%} of faults",
        flush=True,
    )
    failed |= any(counts[name] for name in names[2 if sender in CHECKED else 3 :])
sys.exit(failed)
