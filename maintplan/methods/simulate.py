"""`simulate`: Monte Carlo of a policy, with a confidence interval."""

from collections.abc import Callable
from typing import Any

from maintplan.errors import InputError, MethodError
from maintplan.methods.kind import kind_of
from maintplan.methods.solve import as_result, new_run
from maintplan.plans.result import usable
from maintplan.plans.run import Progress
from maintplan.simulation.estimates import Simulation

MAX_RUNS = MAX_PERIODS = 10_000_000


def simulate(
    source: Any,
    *,
    runs: int | None = None,
    periods: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> Simulation:
    """Simulate the policy of a result, or of an instance, which is solved first.

    `runs` is the number of independent replications and `periods` the length of each; every kind has its defaults.
    """
    for name, value, least, most in (("runs", runs, 2, MAX_RUNS), ("periods", periods, 1, MAX_PERIODS)):
        if value is not None and not least <= value <= most:
            raise InputError(f"{name}: {value} cannot be used. Give a whole number from {least} to {most:,}.")
    result = usable(as_result(source, seed=seed, progress=progress))
    kind = kind_of(result.kind)
    if kind.simulate is None:
        raise MethodError(f"The kind {result.kind} has nothing random to simulate: `solve` gives its exact cost.")
    run = new_run(None, None, seed, "highs", None, progress, kind)
    run.tell("simulating")
    return kind.simulate(result, runs=runs, periods=periods, run=run)
