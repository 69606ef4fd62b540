"""`compare`: every method or policy that applies, side by side."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from maintplan.errors import MethodError
from maintplan.methods.kind import Comparison, kind_of
from maintplan.methods.solve import UserMethod, as_instance, solve
from maintplan.plans.result import Result


def compare(instance: Any, methods: Iterable[str | UserMethod] | None = None, **settings: Any) -> Comparison:
    """Solve with each of `methods`, or with all that the kind has. `settings` are those of `solve`, for each."""
    instance = as_instance(instance)
    kind = kind_of(instance.kind)
    if settings.get("time_limit") is None:
        settings["time_limit"] = kind.time_limit
    interrupted = []

    def solve_one(instance: Any, method: str | UserMethod = "auto") -> Result:
        """After Ctrl-C, what is still to be solved gets no time."""
        result = solve(instance, method, **settings)
        if result.stopped == "interrupted":
            interrupted.append(result)
            settings["time_limit"] = 0
        return result

    def of_methods(chosen: Iterable[str | UserMethod]) -> Comparison:
        results: dict[str, Result] = {}
        refused = {}
        for method in chosen:
            try:
                result = solve_one(instance, method)
                results[result.method if result.method not in results else f"{result.method} #{len(results)}"] = result
            except MethodError as error:
                refused[str(method)] = str(error)
            if interrupted:
                break
        return Comparison(results=results, refused=refused)

    if methods is None and kind.compare:
        return kind.compare(instance, partial(of_methods, kind.methods), solve_one)
    return of_methods(kind.methods if methods is None else methods)
