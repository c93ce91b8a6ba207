"""Profiles of single coefficients of a genome-scale model, in cold curves. Processor seconds.

python -m benchmarks.profiles [--stoichiometry] [--count 100]

The model is ecYeast_chemostat, from the folder PWLAPPROX_FIELD, at a dilution rate of 0.2. Each
seeded coefficient lies in a column that carries flux, and moves by ±50%. They are enzyme demands
(1/kcat), or with --stoichiometry all the others, whose change upsets the balance of mass.
"""

import argparse
import time

import numpy as np

import pwlapprox as pw
from benchmarks.corpus import cases
from benchmarks.field import FOLDER
from tests.oracles import moved

COLD_CURVES, RATE = 10, 0.2


def chosen_parameters(model, count, stoichiometry):
    entries, flux = model.A.tocoo(), pw.sweep(model, pw.Direction(), [0]).solution(0)
    enzyme = np.array([name.startswith("prot_") for name in model.row_names])[entries.row]
    wanted = ~enzyme if stoichiometry else enzyme & (entries.data < 0)
    candidates = np.flatnonzero(wanted & (flux[entries.col] > 1e-9))
    return {
        str(k): ({(int(entries.row[k]), int(entries.col[k])): entries.data[k]}, -0.5, 0.5)
        for k in np.random.default_rng(0).permutation(candidates)[:count]
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stoichiometry", action="store_true")
    parser.add_argument("--count", type=int, default=100)
    arguments = parser.parse_args()
    if not (found := cases(names=["ecYeast_chemostat"], folder=FOLDER)):
        return print(f"skipped: no such model at {FOLDER}; set PWLAPPROX_FIELD")
    model = moved(*found[0].load(), RATE)
    parameters = chosen_parameters(model, arguments.count, arguments.stoichiometry)
    alone = list(parameters.values())[:COLD_CURVES]
    started = time.process_time()
    for parameter in alone:
        pw.approximate(model, *parameter, found[0].eps)
    cold = (time.process_time() - started) / len(alone)
    started = time.process_time()
    study = pw.profiles(model, parameters, found[0].eps)
    seconds = time.process_time() - started
    least = min(curve.coverage for curve in study.values())
    return print(
        f"one cold curve {cold:.2f} s; {len(study)} profiles {seconds:.1f} s, or "
        f"{seconds / cold:.1f} cold curves; least coverage {least:.4%}"
    )


if __name__ == "__main__":
    main()
