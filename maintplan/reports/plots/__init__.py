"""Plots. A kind has them if it has a module here, whose `plots(result)` gives matplotlib figures by title.

Figures are made with `matplotlib.figure.Figure`, never with pyplot, so that nothing opens a window or keeps state.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from maintplan.errors import InputError
from maintplan.files import writing
from maintplan.instances.base import module_name
from maintplan.plans.result import Result

# Users' names stay text: matplotlib would read `$...$` as mathematics.
STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "figure.figsize": (8, 4),
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9,
    "savefig.dpi": 130,
    "svg.fonttype": "none",
    "svg.hashsalt": "maintplan",
}


def figures(result: Result) -> dict[str, Any]:
    """Call it, and save what it returns, inside `matplotlib.rc_context(STYLE)`."""
    module = f"{__name__}.{module_name(result.kind)}"
    return import_module(module).plots(result) if find_spec(module) else {}


def write_plots(result: Result, path: Path) -> list[Path]:
    """The first plot goes to `path`, and any others beside it, as `name-2.png` and so on."""
    from matplotlib import rc_context

    paths = []
    with rc_context(STYLE):
        for number, (title, figure) in enumerate(figures(result).items(), 1):
            paths.append(path if number == 1 else path.with_stem(f"{path.stem}-{number}"))
            figure.suptitle(title)
            with writing(paths[-1]) as draft:
                figure.savefig(draft)
    if not paths:
        raise InputError(f"The kind {result.kind} has no plot. Write its tables to a .csv file instead.")
    return paths
