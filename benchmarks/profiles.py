"""Profiles of single coefficients of a genome-scale model, in cold curves. Processor seconds.

python -m benchmarks.profiles

The model is ecYeast_chemostat, from the folder PWLAPPROX_FIELD, at a dilution rate of 0.2. Each of
100 seeded coefficients, in columns that carry flux, moves by ±50%.
"""

import time

import numpy as np

import pwlapprox as pw
from benchmarks.corpus import cases
from benchmarks.field import FOLDER
from tests.oracles import moved

COUNT, COLD_CURVES, RATE = 100, 5, 0.2


def main():
    if not (found := cases(names=["ecYeast_chemostat"], folder=FOLDER)):
        return print(f"skipped: no such model at {FOLDER}; set PWLAPPROX_FIELD")
    model = moved(*found[0].load(), RATE)
    entries, flux = model.A.tocoo(), pw.sweep(model, pw.Direction(), [0]).solution(0)
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(flux[entries.col] > 1e-9))[:COUNT]
    parameters = {
        str(k): ({(int(entries.row[k]), int(entries.col[k])): entries.data[k]}, -0.5, 0.5)
        for k in chosen
    }
    started = time.process_time()
    for parameter in list(parameters.values())[:COLD_CURVES]:
        pw.approximate(model, *parameter, found[0].eps)
    cold = (time.process_time() - started) / COLD_CURVES
    started = time.process_time()
    study = pw.profiles(model, parameters, found[0].eps)
    seconds = time.process_time() - started
    least = min(curve.coverage for curve in study.values())
    return print(
        f"one cold curve {cold:.2f} s; {COUNT} profiles {seconds:.1f} s, or {seconds / cold:.1f} "
        f"cold curves; least coverage {least:.4%}"
    )


if __name__ == "__main__":
    main()
