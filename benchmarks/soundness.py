"""Claims about seeded small LPs in awkward units, against exact rational solves.

python -m benchmarks.soundness                      1,200 LPs of each family
python -m benchmarks.soundness --count 50 big_m     a few of one

The exit status is 1 if a claim is false, a curve fails to verify, or fewer than 97% of a family's
curves cover 99.9% of their range. The families are in tests/families.py.
"""

import argparse
import sys
import warnings

import numpy as np

import pwlapprox as pw
from tests.families import FAMILIES, trial

COVERED, LEAST_SHARE_COVERED = 0.999, 0.97


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--count", type=int, default=1200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pw.UnresolvedWarning)
    print("| family | LPs | false | excused | not verified | covered | sweep answered |")
    sound = True
    for name in options.families:
        seeds = range(options.first, options.first + options.count)
        found = {seed: trial(name, seed) for seed in seeds}
        false = {seed: m for seed, row in found.items() for m in row[3] if m[2] == "false"}
        excused = sum(bool(row[3]) for row in found.values()) - len(false)
        rejected = [seed for seed, row in found.items() if not row[2]]
        short = [seed for seed, row in found.items() if row[0] < COVERED]
        covered, answered = 1 - len(short) / len(seeds), np.mean([r[1] for r in found.values()])
        counts = " | ".join(map(str, (len(seeds), len(false), excused, len(rejected))))
        print(f"| {name} | {counts} | {covered:.1%} | {answered:.2%} |", flush=True)
        for label, which in ("false", false), ("not verified", rejected), ("short", short[:12]):
            if which:
                print(f"  {label}: {which}", file=sys.stderr)
        sound &= not false and not rejected and covered >= LEAST_SHARE_COVERED
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
