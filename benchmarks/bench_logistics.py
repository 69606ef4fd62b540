"""Vessels and routing

The vessel runs are the base case in generated weather, with five farms sharing. Routing has five generated cases of
40 customers and 5 depots in the plane, with one vehicle each; the compact model alone gets 30 s on the first.
On 500 customers with a capacity, PyVRP is measured against the built-in insertion search, with 15 s for each.
"""

import statistics

import maintplan
from benchmarks.harness import Row, duration, timed
from maintplan.instances.vessel import VesselInstance
from maintplan.plans.table import percent


def rows():
    farms = VesselInstance(weather={"model": "generated"}, policy="share", partners=5, runs=10, years=20)
    seconds, _ = timed(lambda: maintplan.solve(farms), repeats=3)
    yield Row("vessel, 1,000 farm-years", "a few seconds", duration(seconds), seconds <= 3)

    cases = [maintplan.generate("routing", seed=seed, customers=40, depots=5, vehicles=1) for seed in range(5)]
    results = [maintplan.solve(case, time_limit=30) for case in cases]
    times, proven = [result.seconds for result in results], sum(result.status == "optimal" for result in results)
    plain = maintplan.solve(cases[0], "mip", time_limit=30)
    against = (
        f"takes {plain.seconds / times[0]:.1f} times as long"
        if plain.status == "optimal"
        else f"ends with a gap of {percent(plain.gap)}"
        if plain.plan
        else "finds no tours"
    )
    measured = (
        f"{proven} of 5 proven, median {duration(statistics.median(times))}, longest {duration(max(times))}; "
        f"the compact model {against}"
    )
    yield Row("routing, 40 customers and 5 depots", "proven in 30 s", measured, proven == len(cases))

    large = maintplan.generate("routing", customers=500, depots=10, capacity=100)
    own, best = (maintplan.solve(large, method, time_limit=15).objective for method in ("insertion", "pyvrp"))
    yield Row("routing, 500 customers, PyVRP", "no worse than insertion", f"{best / own:.3f} of its cost", best <= own)
