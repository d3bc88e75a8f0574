"""Draws images/methods.png, from the benchmark against the exact distribution."""

import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

sys.path.append(str(Path(__file__).resolve().parents[1] / "examples" / "benchmarks"))
import exact_law

warnings.simplefilter("ignore")
case = exact_law.small_case(exact_law.MODELS["Sungun"])
year, figure = case.volumes[0], Figure(figsize=(8, 3.4), dpi=110, layout="constrained")
exact, axes = stats.norm(case.means[0, year].mean(), np.sqrt(case.of_volumes[0, 0])), figure.subplots()
edges = np.linspace(exact.mean() - 6 * exact.std(), exact.mean() + 6 * exact.std(), 61)
for method, colour in (("sequential", "#d55e00"), ("global", "#0072b2")):
    means = case.ours(method, 2000, max_samples=24)[0, year].mean(axis=0)
    axes.hist(
        means,
        edges,
        density=True,
        alpha=0.55,
        color=colour,
        label="sequential, with 24 samples" if method == "sequential" else method,
    )
axes.plot(edges, exact.pdf(edges), color="black", label="exact, under the model")
axes.set(xlabel="the mean normal score of a year's 180 blocks", yticks=[])
axes.spines[["left", "top", "right"]].set_visible(False)
axes.legend(frameon=False)
figure.savefig(Path(__file__).with_name("images") / "methods.png")
