"""Read MPS and LP files against highspy, and convert COBRApy models: CPU time and memory.

python -m benchmarks.reading [files | cobra] [NONZEROS ...]
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from contextlib import suppress
from functools import partial
from importlib import resources, util
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

import pwlapprox as pw
from pwlapprox.inputs import as_model

REPEATS = 3
#: Prints what a read adds to the peak of a fresh process, in MiB. Linux only.
PEAK = """
import re, sys, benchmarks.reading as reading
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
before = peak()
getattr(reading, sys.argv[1])(sys.argv[2])
print(round(peak() - before))
"""


def random_matrix(nonzeros, per_column):
    """Half as many rows as columns, and values of six digits."""
    rng, n = np.random.default_rng(0), nonzeros // per_column
    rows = rng.integers(n // 2, size=nonzeros)
    values = rng.uniform(-10, 10, nonzeros).round(5)
    return sparse.csc_array((values, (rows, np.arange(nonzeros) // per_column)), (n // 2, n))


def write(nonzeros, paths):
    A, rng = random_matrix(nonzeros, 5), np.random.default_rng(1)
    (m, n), highs = A.shape, highspy.Highs()
    highs.silent()
    highs.addRows(m, np.full(m, -np.inf), rng.uniform(1, 9, m).round(3), 0, [], [], [])
    costs, upper = rng.uniform(-9, 9, n).round(3), rng.choice([np.inf, 25], n)
    highs.addCols(n, costs, np.zeros(n), upper, A.nnz, A.indptr[:-1], A.indices, A.data)
    for path in paths:
        highs.writeModel(str(path))


def ours(path):
    with suppress(pw.InputError):
        return pw.Model.read(path)


def theirs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))


def least_seconds(*calls):
    """The calls take turns, so that a busy machine slows each alike."""
    seconds = np.zeros((REPEATS, len(calls)))
    for place in np.ndindex(seconds.shape):
        started = time.process_time()
        calls[place[1]]()
        seconds[place] = time.process_time() - started
    return seconds.min(axis=0)


def peak(reader, path):
    command = [sys.executable, "-c", PEAK, reader, str(path)]
    return subprocess.check_output(command, text=True).strip()


def files(sizes):
    print(
        "| nonzeros | format | ours, s | highspy, s | ratio | cut short, s | MiB | highspy, MiB |"
    )
    for nonzeros in sizes:
        with tempfile.TemporaryDirectory() as folder:
            paths, cut = [Path(folder, "m.mps"), Path(folder, "m.lp")], Path(folder, "cut")
            write(nonzeros, paths)
            for path in paths:
                cut.write_bytes(path.read_bytes().rstrip()[:-3])
                assert ours(path) and not ours(cut)
                own, other, failing = least_seconds(
                    partial(ours, path), partial(theirs, path), partial(ours, cut)
                )
                print(
                    f"| {nonzeros:,} | {path.suffix[1:]} | {own:.2f} | {other:.2f} | "
                    f"{own / other:.2f} | {failing:.2f} | {peak('ours', path)} | "
                    f"{peak('theirs', path)} |",
                    flush=True,
                )


def random_cell(cobra, nonzeros):
    """The stoichiometry goes straight to the solver, which is where the conversion reads it."""
    A, cell = random_matrix(nonzeros, 100).tocsr(), cobra.Model()
    cell.add_metabolites([cobra.Metabolite(f"m{i}") for i in range(A.shape[0])])
    cell.add_reactions([cobra.Reaction(f"r{j}", lower_bound=-9) for j in range(A.shape[1])])
    halves = [(r.forward_variable, r.reverse_variable) for r in cell.reactions]
    for row, start, end in zip(cell.constraints, A.indptr, A.indptr[1:], strict=False):
        terms = zip(A.indices[start:end].tolist(), A.data[start:end].tolist(), strict=True)
        row.set_linear_coefficients(
            {half: s * v for j, v in terms for half, s in zip(halves[j], (1, -1), strict=True)}
        )
    return cell


def cells(sizes):
    import cobra

    print("| model | nonzeros | conversion, s | MiB |")
    for name in ("iJO1366", "salmonella", *sizes):
        if name in sizes:
            name, cell = "random", random_cell(cobra, name)
        else:
            cell = cobra.io.read_sbml_model(str(resources.files("cobra.data") / f"{name}.xml.gz"))
        (seconds,) = least_seconds(partial(as_model, cell))
        tracemalloc.start()
        model = as_model(cell)
        memory = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        print(f"| {name} | {model.A.nnz:,} | {seconds:.3f} | {memory:.0f} |", flush=True)


def main(*arguments):
    sizes = [int(word) for word in arguments if word.isdigit()] or [100_000, 1_000_000]
    if "cobra" not in arguments:
        files(sizes)
    if "files" not in arguments:
        if util.find_spec("cobra"):
            cells(sizes)
        else:
            print("The conversions are skipped: COBRApy is not installed.")


if __name__ == "__main__":
    main(*sys.argv[1:])
