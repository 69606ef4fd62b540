"""The methods of van Dijkhuizen 1998, chapter 3."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from maintplan.analytic.cycles.problem import Cycle, Cycles
from maintplan.analytic.cycles.ranges import Ranges
from maintplan.analytic.cycles.rates import SLACK
from maintplan.analytic.cycles.relaxation import Relaxation, relaxation
from maintplan.dp.cycles.choices import Choices
from maintplan.dp.cycles.ladder import Ladder
from maintplan.dp.cycles.structured import structured
from maintplan.dp.cycles.subsets import over_subsets
from maintplan.errors import MethodError
from maintplan.instances.indirect import IndirectInstance
from maintplan.methods.indirect.given_basis import MAX_BITS, best_periods, by_milp, check_size, fits_subsets
from maintplan.plans.coincidence import Periods
from maintplan.plans.run import Run

Step = Callable[[Cycles, float, Run], Cycle]

_TABLE = 4_000_000  # About the most entries in the table of the structured programme.


def programme(instance: IndirectInstance, run: Run) -> None:
    """The programme over sets of periods for (P) (3.3.1), after presolve."""
    periods = given_periods(instance)
    if problem := start(instance, run):
        if not problem.is_tree:
            raise MethodError("This programme cannot take a job with set-ups in several branches. Use auto or mip.")
        if not fits_subsets(problem, len(periods)):
            raise MethodError(
                f"This programme would hold 2^{len(periods)} sets of periods for each of {len(problem.tree) - 1:,} "
                f"set-ups, and takes at most 2^{MAX_BITS}, or fewer on a large tree. Use the method auto."
            )
        run.tell("running the programme over sets of periods")
        _finish(problem, *over_subsets(Choices.presolved(problem, problem.step, Ladder.of(periods)), run), run)


def milp(instance: IndirectInstance, run: Run) -> None:
    """The MILP for (P) on the reduced opportunity set (3.3.2 to 3.3.4), after presolve."""
    periods = given_periods(instance)
    if problem := start(instance, run):
        run.details["opportunities"] = check_size(problem, periods)
        run.tell("solving the MILP")
        _finish(problem, *by_milp(Choices.presolved(problem, problem.step, Ladder.of(periods)), run), run)


def finite_set(instance: IndirectInstance, run: Run) -> None:
    """The iteration of 3.5 with the finite-set heuristic (3.7.1)."""
    _heuristic(instance, finite_step, run)


def structured_set(instance: IndirectInstance, run: Run) -> None:
    """The iteration of 3.5 with the structured-set heuristic (3.7.2)."""
    _heuristic(instance, structured_step, run)


def finite_step(problem: Cycles, basis: float, run: Run) -> Cycle:
    least = max(1, math.floor(problem.ideal.min() / basis * SLACK))
    periods = problem.allowed or range(least, max(least, math.ceil(problem.reach.max() / basis / SLACK)) + 1)
    check_size(problem, periods)
    return best_periods(problem, basis, Ladder.of(tuple(periods)), run)[1]


def structured_step(problem: Cycles, basis: float, run: Run) -> Cycle:
    """If its periods cannot be priced, the programme runs again on round periods alone."""
    for dense in (dense_periods(problem), 6):
        periods = structured(problem, np.array([basis]), Ladder.serving(problem, basis, dense), run)[1][0]
        if (cycle := problem.priced(basis, periods)).cost < math.inf:
            break
    return cycle


def dense_periods(problem: Cycles) -> int:
    """Up to where the structured programme tries every period."""
    return int(np.clip(_TABLE // (len(problem.links[0]) + len(problem.tree)), 16, 4096))


def iteration(problem: Cycles, relaxed: Relaxation, step: Step, run: Run) -> Iterator[tuple[str, Cycle]]:
    """(Q_k) and (Q_t) in turn from the basis interval of (R), until neither gains (3.5)."""
    best = Cycle(math.inf, first_basis(problem, relaxed), np.zeros(0))
    while True:
        run.check()
        yield "periods", (cycle := step(problem, best.basis, run))
        if problem.is_fixed or math.isinf(cycle.cost) or np.array_equal(cycle.periods, best.periods):
            return
        yield "basis", (cycle := problem.rescaled(cycle.basis, cycle.periods))
        if cycle.cost >= best.cost * (1 - 1e-12):
            return
        best = cycle


def first_basis(problem: Cycles, relaxed: Relaxation) -> float:
    shortest = relaxed.basis if relaxed.basis < math.inf else problem.reach.min()
    return float(problem.allowed_bases(np.array([shortest / (problem.allowed or [1])[0]]))[0])


def start(instance: IndirectInstance, run: Run) -> Cycles | None:
    """The problem, with a first plan offered. None if every job runs to failure, which settles it."""
    problem = Cycles.of(instance, run)
    if not len(problem):
        problem.offer(Cycle(problem.constant, problem.step or 1.0, problem.rows), run)
        problem.prove(problem.constant, run)
        return None
    first = (problem.allowed or [1])[0]
    basis = float(problem.allowed_bases(np.array([problem.reach.min() / first]))[0])
    doublings = np.log2(np.clip(problem.reach / basis, 1, 1e12)).astype(int)
    problem.offer(problem.priced(basis, np.full(len(problem), first) if problem.allowed else 2**doublings), run)
    return problem


def given_periods(instance: IndirectInstance) -> Periods:
    if not (instance.basis and instance.allowed_periods):
        raise MethodError(
            'This method needs "basis_interval", and "periods" or "cycle_length". Set them, or use the method auto.'
        )
    return instance.allowed_periods


def _finish(problem: Cycles, bound: float | None, periods: np.ndarray, run: Run) -> None:
    run.offer(problem.plan(Cycle(math.nan, problem.step, periods)))
    if bound is not None:
        problem.prove(bound, run)


def _heuristic(instance: IndirectInstance, step: Step, run: Run) -> None:
    if not (problem := start(instance, run)):
        return
    relaxed = relaxation(problem, run)
    if (bound := relaxed.bound) is None:
        bound = Ranges.of(problem, relaxed.basis, run).relaxation()
    problem.prove(bound, run)
    stand_in = run.plan
    trace: list[dict[str, Any]] = []
    run.details |= {"relaxation": bound, "trace": trace}
    for name, cycle in iteration(problem, relaxed, step, run):
        if cycle.cost < math.inf:
            if run.plan is stand_in:
                run.plan = None  # The result is the heuristic's own, even where the first plan happened to be better.
            problem.offer(cycle, run)
            run.plan = run.plan or stand_in
            trace.append(_traced(problem, name, cycle, with_gcd=step is structured_step))


def _traced(problem: Cycles, name: str, cycle: Cycle, *, with_gcd: bool) -> dict[str, Any]:
    periods = np.zeros(len(problem.instance.jobs), int)
    periods[problem.rows] = cycle.periods
    row = {"step": name, "basis_interval": cycle.basis, "periods": [k or None for k in periods.tolist()]}
    if with_gcd:
        job, node, _ = problem.links
        divisors = np.zeros(len(problem.tree), int)
        np.gcd.at(divisors, node, cycle.periods[job])
        divisors = problem.tree.gather(np.gcd, divisors)
        extra = (problem.tree.cost[divisors > 0] / divisors[divisors > 0]).sum() - problem.setup_cost(cycle.periods)
        row["structured_cost"] = cycle.cost + float(extra) / cycle.basis
    return row | {"cost": cycle.cost}
