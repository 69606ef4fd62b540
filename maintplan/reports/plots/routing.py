"""The tours on a map."""

import numpy as np
from matplotlib.figure import Figure

from maintplan.instances.routing import RoutingInstance
from maintplan.plans.result import Result
from maintplan.plans.routing import legs


def plots(result: Result) -> dict[str, Figure]:
    instance = result.plan.instance
    points = np.array(instance.coordinates) if instance.coordinates else _layout(instance)
    few = len(points) <= 60
    figure = Figure(figsize=(8, 6))
    axes = figure.subplots()
    for number, tour in enumerate(result.plan.tours):
        colour = f"C{number % 10}"
        label = f"tour {number + 1}" if len(result.plan.tours) <= 10 else None
        axes.plot(*points[[*tour, tour[0]]].T, "o-", color=colour, ms=4 if few else 2, linewidth=1.2, label=label)
        for a, b in legs(tour)[: None if few else 1]:
            tip, tail = (points[a] + share * (points[b] - points[a]) for share in (0.56, 0.5))
            axes.annotate("", tip, tail, arrowprops={"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0})
    axes.plot(*points[instance.homes].T, "s", color="0.15", ms=8, label="depot")
    for place in range(len(points)) if few else instance.homes:
        axes.annotate(instance.names[place][:24], points[place], (5, 5), textcoords="offset points", fontsize=8)
    axes.set_aspect("equal", "datalim")
    axes.margins(0.08)
    if not instance.coordinates:
        axes.set(xticks=[], yticks=[], xlabel="Not a map: places lie about as far apart as the costs between them.")
    figure.legend(frameon=False, loc="outside right center")
    return {"Tours": figure}


def _layout(instance: RoutingInstance) -> np.ndarray:
    """Classical multidimensional scaling of the shortest paths, which a missing or huge cost does not upset."""
    from scipy.sparse.csgraph import shortest_path

    apart = shortest_path(np.minimum(instance.matrix, instance.matrix.T) + 1e-6)
    squares = np.minimum(apart, apart[np.isfinite(apart)].max()) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    sizes, directions = np.linalg.eigh(-centred / 2)
    return directions[:, :-3:-1] * np.sqrt(sizes[:-3:-1].clip(0))
