"""The basic model (7.2) and the compact model (7.1) of uit het Broek's thesis."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from maintplan.errors import MethodError
from maintplan.instances.routing import RoutingInstance
from maintplan.mip.binding import Binding
from maintplan.plans.routing import RoutingPlan
from maintplan.plans.run import Run

MAX_BASIC, MAX_COMPACT = 350, 150  # Places.


def walks(instance: RoutingInstance, arcs: Iterable[Sequence[int]]) -> list[list[int]]:
    """The paths from a depot to a depot, with both ends."""
    arcs = list(arcs)
    after = {a: b for a, b in arcs if a not in instance.opening}
    paths = sorted([a, b] for a, b in arcs if a in instance.opening)
    for path in paths:
        while path[-1] in after:
            path.append(after.pop(path[-1]))
    return paths


def plan_from(instance: RoutingInstance, arcs: Iterable[Sequence[int]]) -> RoutingPlan:
    return RoutingPlan(instance, tuple(tuple(path[:-1]) for path in walks(instance, arcs)))


def _refuse_above(instance: RoutingInstance, most: int) -> None:
    if len(instance.names) > most:
        raise MethodError(f"This model takes {most} places, not {len(instance.names):,}. Use the method auto.")


def basic_model(instance: RoutingInstance, run: Run) -> Any:
    """Degrees, fleets and opening only: without cuts it allows subtours, overloads and a change of depot."""
    _refuse_above(instance, MAX_BASIC)
    exists = np.isfinite(instance.matrix)
    heads, tails = ([np.flatnonzero(row).tolist() for row in side] for side in (exists, exists.T))
    m = pyo.ConcreteModel()
    m.customers, m.depots = pyo.Set(initialize=instance.customers), pyo.Set(initialize=instance.homes)
    m.arcs = pyo.Set(dimen=2, initialize=[(a, b) for a, row in enumerate(heads) for b in row])
    m.travel = pyo.Var(m.arcs, domain=pyo.Binary)
    m.open = pyo.Var(m.depots, domain=pyo.Binary)
    run.check()
    m.leaving = pyo.Expression(range(len(heads)), rule=lambda m, a: sum(m.travel[a, b] for b in heads[a]))
    m.arriving = pyo.Expression(range(len(heads)), rule=lambda m, b: sum(m.travel[a, b] for a in tails[b]))
    run.check()
    m.cost = pyo.Objective(
        expr=sum(float(instance.matrix[arc]) * m.travel[arc] for arc in m.arcs)
        + sum(cost * m.open[d] for d, cost in instance.opening.items())
    )
    m.leave_once = pyo.Constraint(m.customers, rule=lambda m, i: m.leaving[i] == 1)
    m.arrive_once = pyo.Constraint(m.customers, rule=lambda m, i: m.arriving[i] == 1)
    m.all_return = pyo.Constraint(m.depots, rule=lambda m, d: m.leaving[d] == m.arriving[d])
    fleet = instance.vehicles or len(instance.customers)
    m.fleet = pyo.Constraint(m.depots, rule=lambda m, d: m.leaving[d] <= fleet * m.open[d])
    paid = {d for d, cost in instance.opening.items() if cost}
    m.only_if_open = pyo.Constraint(
        [(a, b) for a, b in m.arcs if a in paid or b in paid],
        rule=lambda m, a, b: m.travel[a, b] <= m.open[a if a in paid else b],
    )
    return m


def compact_model(instance: RoutingInstance, run: Run) -> Any:
    """Flows of customers and of load rule out subtours and overloads; a label keeps each tour to its depot."""
    _refuse_above(instance, MAX_COMPACT)
    m = basic_model(instance, run)
    # A flow of load rules out subtours too, unless some demand is so small that the solver takes it for 0.
    weightless = instance.loads[instance.customers].min() < 1e-3 * instance.room
    if weightless or instance.min_customers > 1 or instance.max_customers:
        _add_flow(m, "stops", dict.fromkeys(instance.customers, 1.0), instance.min_customers, instance.longest)
    run.check()
    if instance.capacity:
        _add_flow(m, "cargo", {i: float(instance.loads[i]) / instance.capacity for i in instance.customers}, 0, 1)
    run.check()
    if last := len(instance.homes) - 1:
        m.home = pyo.Var(m.customers, bounds=(0, last))
        m.same_home = pyo.ConstraintList()
        for i in m.customers:
            run.check()
            for ends in ([(d, i) for d in m.depots], [(i, d) for d in m.depots]):
                used = [(label, m.travel[arc]) for label, arc in enumerate(ends) if arc in m.arcs]
                m.same_home.add(m.home[i] >= sum(label * x for label, x in used))
                m.same_home.add(m.home[i] <= last - sum((last - label) * x for label, x in used))
            for j in m.customers:
                if joined := [m.travel[arc] for arc in ((i, j), (j, i)) if arc in m.arcs]:
                    m.same_home.add(m.home[i] - m.home[j] <= last * (1 - sum(joined)))
    m.binding = Binding(
        instance,
        lambda solved: plan_from(instance, (arc for arc, x in solved.travel.items() if (x.value or 0) > 0.5)),
        {key: {n: instance.names[n] for n in getattr(m, key)} for key in ("customers", "depots")},
    )
    return m


def _add_flow(m: Any, name: str, needs: dict[int, float], least: float, most: float) -> None:
    """What is still on board along each arc into a customer. A tour leaves with `least` to `most`."""
    arcs = [(a, b) for a, b in m.arcs if b in needs]
    flow, rules = pyo.Var(arcs, domain=pyo.NonNegativeReals), pyo.ConstraintList()
    m.add_component(name, flow)
    m.add_component(f"{name}_rules", rules)
    dropped: dict[int, Any] = dict.fromkeys(needs, 0)
    for a, b in arcs:
        dropped[b] += flow[a, b]
        if a in needs:
            dropped[a] -= flow[a, b]
        rules.add(flow[a, b] <= (most - needs.get(a, 0)) * m.travel[a, b])
        rules.add(flow[a, b] >= max(needs[b], 0 if a in needs else least) * m.travel[a, b])
    for i, need in needs.items():
        rules.add(dropped[i] == need)
