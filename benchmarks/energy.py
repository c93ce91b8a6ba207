"""Time and memory on the example energy system, beside a warm grid of 100 solves (Devex).

    python -m benchmarks.energy                                   # 876, 2160 and 8760 hours
    python -m benchmarks.energy --hours 876 --shares 1e-2 1e-3 1e-4 1e-5 1e-6
    python -m benchmarks.energy --quick --verify

λ is the charging efficiency, in [0.5, 1]. eps is a share of the grid's least value. Each run has a
fresh process, and pays for its own first solve; times are processor seconds. The exit status is 1
if a curve is incomplete, is further than eps from a value of the grid, or fails to verify.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import sparse

import pwlapprox as pw
from benchmarks.corpus import Grid
from pwlapprox.examples import energy_system

LO, HI = 0.5, 1.0
LAMBDAS = np.linspace(LO, HI, 100)


def peak_mib():
    """The most memory that this process has held. macOS counts bytes, and Linux KiB."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def with_discharge(model, direction):
    """The system with discharge/η moving too, along the chord of 1/η over the range."""
    hours = direction.A.nnz
    rows = np.arange(model.shape[0] - hours, model.shape[0])
    columns = model.col_names.index("discharge[0]") + np.arange(hours)
    entries = sparse.csr_array((np.ones(hours), (rows, columns)), shape=model.shape)
    A = model.A - model.A.multiply(entries) + (1 / LO + 1 / HI) * entries
    return pw.Model(**{**vars(model), "A": A}), pw.Direction(direction.A - entries / (LO * HI))


def build(hours, seed, both):
    return with_discharge(*energy_system(hours, seed)) if both else energy_system(hours, seed)


def run_grid(which):
    system = build(*which)
    started = time.process_time()
    values = Grid(*system, simplex_dual_edge_weight_strategy=1).values(LAMBDAS)
    return values, time.process_time() - started, peak_mib()


def run_curve(which, eps, method, verify):
    """The curve's values on the grid, and its figures."""
    system = build(*which)
    started = time.process_time()
    curve = pw.approximate(*system, LO, HI, eps, method=method)
    figures = {"seconds": time.process_time() - started, "MiB": peak_mib(), "valid": True}
    figures |= {"segments": len(curve.segments), "coverage": curve.coverage}
    figures |= {"bridges": curve.stats.bridges, "centres": curve.stats.centres, "verify": "-"}
    if verify:
        started = time.process_time()
        figures["valid"] = pw.verify(curve).valid
        seconds = time.process_time() - started
        figures["verify"] = f"{seconds:.1f} s" if figures["valid"] else "FAILED"
    return curve(LAMBDAS), figures


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def show(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=int, nargs="+", default=[876, 2160, 8760])
    parser.add_argument("--shares", type=float, nargs="+", default=[1e-3], help="eps / value")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--method", default="auto", choices=["auto", "walk"])
    parser.add_argument("--verify", action="store_true", help="run the independent checker too")
    parser.add_argument("--both", action="store_true", help="discharge/η moves too")
    parser.add_argument("--quick", action="store_true", help="876 hours only")
    options = parser.parse_args()

    heads = "hours,eps/value,seconds,grid seconds,ratio,MiB,grid MiB,bridges,centres,segments"
    heads = [*heads.split(","), "coverage", "worst miss/eps", "verify"]
    show(*heads)
    show(*["---:"] * len(heads))
    sound = True
    for hours in [876] if options.quick else options.hours:
        which = hours, options.seed, options.both
        truth, grid_seconds, grid_mib = alone(run_grid, which)
        for share in options.shares:
            eps = share * truth.min()
            values, run = alone(run_curve, which, eps, options.method, options.verify)
            miss = np.abs(values - truth).max() / eps
            sound &= bool(miss <= 1 and run["valid"] and run["coverage"] == 1)
            show(
                *(hours, f"{share:.0e}", f"{run['seconds']:.1f}", f"{grid_seconds:.1f}"),
                *(f"{run['seconds'] / grid_seconds:.2f}", round(run["MiB"]), round(grid_mib)),
                *(run["bridges"], run["centres"], run["segments"], f"{run['coverage']:.2%}"),
                *(f"{miss:.2f}", run["verify"]),
            )
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
