"""The exact check: its verdicts on seeded families, and its time against a model's size.

python -m benchmarks.exact families [NAME ...]  audited by an independent rational simplex
python -m benchmarks.exact sizes [CASE ...]     published cases, and energy:HOURS
"""

import sys
import time

import pwlapprox as pw
from benchmarks import corpus
from pwlapprox.examples import energy_system
from tests.certificate.exact import audit

CASES = ["share2b", "blend", "adlittle", "sctap1", "energy:48", "energy:144"]

#: Each family's curves, and the points spread over each, besides ends and round values of λ.
FAMILIES = {"tiny": (1000, 12), "parallel_rows": (200, 24), "narrow_range": (200, 24)}

#: A case is timed for at most this many seconds.
TIME_LIMIT = 600


def families(*names):
    print("family         curves  proved  refuted  of them over 1%  undecided  contradicted  CPU s")
    for name in names or FAMILIES:
        curves, points = FAMILIES[name]
        proved = refuted = widely = undecided = contradicted = seconds = 0
        for seed in range(curves):
            curve = getattr(audit, name)(seed)
            started = time.process_time()
            result = pw.verify(curve, exact=True)
            seconds += time.process_time() - started
            false = [part for part in result.unproved if "false" in part.reason]
            proved += result.exact_coverage >= 0.9999 * curve.coverage
            refuted += bool(false)
            widely += sum(part.hi - part.lo for part in false) >= 0.01 * (curve.hi - curve.lo)
            undecided += any(p not in false and "no claim" not in p.reason for p in result.unproved)
            contradicted += bool(audit.contradictions(curve, result, points))
        print(
            f"{name:14} {curves:6} {proved:7} {refuted:8} {widely:16} {undecided:10} "
            f"{contradicted:13} {seconds:6.1f}",
            flush=True,
        )


def sizes(*names):
    print("case         rows  pieces  certified  proved exactly  valid  CPU s")
    for name in names or CASES:
        if name.startswith("energy:"):
            curve = pw.approximate(*energy_system(int(name.partition(":")[2])), 0.5, 1)
        elif found := corpus.cases(names=[name]):
            curve = pw.approximate(*found[0].load(), found[0].lo, found[0].hi, found[0].eps)
        else:
            print(name, corpus.ABSENT)
            continue
        started = time.process_time()
        result = pw.verify(curve, exact=True, time_limit=TIME_LIMIT)
        print(
            f"{name:11} {curve.model.shape[0]:5} {len(curve._certificate.pieces):7} "
            f"{curve.coverage:10.5%} {result.exact_coverage:15.5%} {result.valid!s:>6} "
            f"{time.process_time() - started:6.1f}",
            flush=True,
        )


if __name__ == "__main__":
    {"families": families, "sizes": sizes}[sys.argv[1]](*sys.argv[2:])
