"""Run each benchmark as ``python -m benchmarks.NAME``. Linear algebra is held to one core."""

import os

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
