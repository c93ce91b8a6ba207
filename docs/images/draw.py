"""Draw the manual's pictures again, with ``python docs/images/draw.py``."""

import re
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure

import pwlapprox as pw

HERE = Path(__file__).resolve().parent
DPI = 130


def grid():
    """The example ``spike`` as a grid of solves sees it, beside its certified curve."""
    model, D = pw.examples.spike()
    lambdas = np.linspace(0, 1, 1000)
    figure = Figure((7.5, 3), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    pw.approximate(model, D, 0, 1, eps=1e-3).plot(right, explain=0)
    left.plot(lambdas, pw.sweep(model, D, lambdas).objective, ".-", color="0.35", markersize=2)
    left.set(title="a grid of 1000 solves", xlabel="λ", ylabel="optimal value")
    left.spines[["top", "right"]].set_visible(False)
    left.grid(color="0.92")
    right.set(title="the certified curve", ylabel="")
    return figure


def from_the_guide():
    """The two figures that the guide shows, from its own examples."""
    names = {}
    guide = (HERE.parent / "guide.md").read_text("utf-8")
    with TemporaryDirectory() as folder, chdir(folder):
        exec("\n".join(re.findall(r"```python\n(.*?)```", guide, re.DOTALL)), names)
    profiles = Figure((7.5, 6), layout="constrained")
    top, bottom = profiles.subplots(2, height_ratios=[3, 2])
    names["study"].spider(top)
    names["study"].tornado(bottom)
    workshop = names["curve"].plot(variables="*", within=0.05, **names["labels"]).figure
    return {"profiles": profiles, "workshop": workshop}


if __name__ == "__main__":
    for name, figure in {"grid": grid(), **from_the_guide()}.items():
        figure.savefig(HERE / f"{name}.png", dpi=DPI)
