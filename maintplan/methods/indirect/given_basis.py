"""Problem (P): the best periods at a given basis interval."""

from contextlib import suppress

import numpy as np

from maintplan.analytic.cycles.problem import Cycle, Cycles
from maintplan.dp.cycles.choices import Choices
from maintplan.dp.cycles.frontier import over_frontiers
from maintplan.dp.cycles.ladder import Ladder
from maintplan.dp.cycles.subsets import over_subsets
from maintplan.dp.subsets import MAX_STATES
from maintplan.errors import MethodError
from maintplan.mip.solvers import solve_model
from maintplan.plans.coincidence import Periods, TooTangled, first_occurrences, opportunities
from maintplan.plans.run import Run, Stopped

MAX_OPPORTUNITIES = 5_000
MAX_ROWS = 1_000_000  # Of the MILP: jobs and set-ups times opportunities.
MAX_CHOICES = 10_000_000  # Jobs times periods.
MAX_BITS = 20
_MAX_DENSE = 4096


def check_size(problem: Cycles, periods: Periods | range) -> int:
    """The size of the reduced opportunity set. Periods whose MILP would be huge are refused, before any is built."""
    try:
        size = len(first_occurrences(periods[: MAX_OPPORTUNITIES + 1], MAX_OPPORTUNITIES))
    except TooTangled:
        raise MethodError(
            f"The {len(periods):,} periods from {periods[0]:,} to {periods[-1]:,} coincide in more than "
            f"{MAX_OPPORTUNITIES:,} ways, which is the limit of the MILP. Use the method auto or structured-set."
        ) from None
    if (rows := size * (len(problem.links[0]) + len(problem.tree))) > MAX_ROWS:
        raise MethodError(
            f"The MILP would have up to {rows:,} rows, and the limit is {MAX_ROWS:,}. "
            "Use the method auto or structured-set."
        )
    return size


def fits_subsets(problem: Cycles, periods: int) -> bool:
    return periods <= MAX_BITS and len(problem.tree) << periods <= MAX_STATES


def by_milp(choices: Choices, run: Run) -> tuple[float | None, np.ndarray]:
    """A bound and the periods. The LP relaxation is often whole already, so it goes first."""
    with run.building():
        from maintplan.mip.indirect import chosen_periods, indirect_model

        shares = opportunities(tuple(choices.periods[:-1].tolist()), MAX_OPPORTUNITIES)
        model = indirect_model(choices, shares, run)
    outcome = solve_model(model, run, relax=True)
    if outcome.values is not None and np.abs(outcome.values - outcome.values.round()).max() > 1e-7:
        outcome = solve_model(model, run)
    if outcome.values is None:
        raise Stopped
    return outcome.bound, chosen_periods(model)


def best_periods(problem: Cycles, basis: float, ladder: Ladder, run: Run) -> tuple[float | None, Cycle]:
    """A bound and the optimum over the ladder's periods, by the first method that can take them."""
    if len(ladder.periods) * len(problem) > MAX_CHOICES:
        raise MethodError(f"Jobs times periods are past the limit of {MAX_CHOICES:,}. Use the method auto.")
    choices = Choices.presolved(problem, basis, ladder)
    bits = len(choices.periods) - 1
    answer: tuple[float | None, np.ndarray] | None = None
    if problem.is_tree:
        with suppress(TooTangled):
            answer = over_frontiers(choices, 20 * len(problem) + min(len(problem) << bits >> 8, 300_000), run)
        if answer is None and fits_subsets(problem, bits):
            answer = over_subsets(choices, run)
    if answer is None:
        check_size(problem, tuple(choices.periods[:-1].tolist()))
        answer = by_milp(choices, run)
    return answer[0], problem.priced(basis, answer[1])


def complete_ladder(problem: Cycles, basis: float) -> Ladder | None:
    """Periods among which an optimum at this basis interval lies, if there are few enough."""
    if problem.allowed:
        return Ladder.of(problem.allowed)
    near = np.maximum(np.floor(problem.reach / basis * (1 + 1e-12)) + np.array([[0], [1]]), 1)
    alone = np.minimum(
        (problem.rates.at(basis, near) + problem.paid_alone / (near * basis)).min(axis=0), problem.rates.never
    )
    longest = int(near.max())
    while longest <= _MAX_DENSE:
        if (problem.rates.least_from((longest + 1) * basis, problem.ideal) >= alone).all():
            return Ladder.up_to(longest, longest)
        longest += longest // 2
    return None
