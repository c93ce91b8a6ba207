"""Claims about seeded small LPs in awkward units, against exact rational solves.

python -m benchmarks.soundness                      1,200 LPs of each family
python -m benchmarks.soundness --count 50 big_m     a few of one

The exit status is 1 if a claim is false, a curve fails to verify, or curves or sweeps answer
fewer than 97% of a family's points, or half for the chains. The families are in tests/families.py.
"""

import argparse
import sys
import warnings

import numpy as np

import pwlapprox as pw
from tests.families import FAMILIES, trial

COVERED, ANSWERED, ANSWERED_IN_CHAINS = 0.999, 0.97, 0.5


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--count", type=int, default=1200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    warnings.filterwarnings("ignore", "D is all zero")
    print("| family | LPs | false | excused | not verified | covered | curve | sweep |")
    sound = True
    for name in options.families:
        seeds = range(options.first, options.first + options.count)
        found = {seed: trial(name, seed) for seed in seeds}
        false = {seed: m for seed, row in found.items() for m in row.misses if m[2] == "false"}
        excused = sum(bool(row.misses) for row in found.values()) - len(false)
        rejected = [seed for seed, row in found.items() if not row.valid]
        short = [seed for seed, row in found.items() if row.coverage < COVERED]
        answered = np.mean([(row.by_curve, row.by_sweep) for row in found.values()], axis=0)
        counts = " | ".join(map(str, (len(seeds), len(false), excused, len(rejected))))
        shares = " | ".join(f"{share:.2%}" for share in (1 - len(short) / len(seeds), *answered))
        print(f"| {name} | {counts} | {shares} |", flush=True)
        for label, which in ("false", false), ("not verified", rejected), ("short", short[:12]):
            if which:
                print(f"  {label}: {which}", file=sys.stderr)
        least = ANSWERED_IN_CHAINS if "chains" in name else ANSWERED
        sound &= not false and not rejected and answered.min() >= least
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
