"""A fitted law against the records that it came from."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from maintplan.files import writing
from maintplan.lifetimes.fit import Fit
from maintplan.reports.plots import STYLE


def plot(fit: Fit) -> Figure:
    """Records say nothing of ages before the first entry, so their curve starts from the fitted value there."""
    records, life = fit.records, fit.lifetime
    first, last = records.entry.min(), records.time.max()
    ages, surviving = records.kaplan_meier()
    steps = float(life.survival(first)) * np.array([1, *surviving, surviving[-1]])
    grid = np.linspace(0, last * 1.05, 400)[1:]

    figure = Figure()
    survival, hazard = figure.subplots(1, 2, width_ratios=(3, 2))
    survival.step([first, *ages, last], steps, where="post", color="0.25", label="records (Kaplan-Meier)")
    survival.plot(grid, life.survival(grid), label=f"fitted {life.law} law")
    survival.set(xlabel="age", ylabel="share that survives", xlim=(0, grid[-1]))
    survival.legend(frameon=False)
    hazard.plot(grid, life.hazard(grid))
    hazard.set(xlabel="age", ylabel="fitted hazard: failures per unit of age", xlim=(0, grid[-1]))
    hazard.set_ylim(0, 1.1 * life.hazard(grid[8:]).max())
    figure.suptitle(f"{records.failures:,} failures among {int(records.units.sum()):,} units")
    return figure


def write_plot(fit: Fit, path: Path) -> None:
    with rc_context(STYLE), writing(path) as draft:
        plot(fit).savefig(draft)
