"""The near term

A thousand generated jobs on 30 set-ups over a year, without a capacity and with one that the jobs fill to 70%.
`greedy` is measured against every job on its due date, and `auto` against the plain MILP in the same 15 s.
"""

import maintplan
from benchmarks.harness import Row, duration
from maintplan.plans.table import percent


def rows():
    for load in (None, 0.7):
        instance = maintplan.generate("near-term", jobs=1000, load=load)
        work = "1,000 jobs" + " under a capacity" * bool(load)
        quick, best = maintplan.solve(instance, "greedy"), maintplan.solve(instance)
        plain = maintplan.solve(maintplan.build_model(instance), time_limit=15)
        saving = percent(quick.saving / quick.baseline.objective)
        yield Row(f"{work}, greedy", "3 s", f"{duration(quick.seconds)}, saves {saving}", quick.seconds <= 3)
        against = f"{best.objective / plain.objective:.2f} of its cost" if plain.plan else "it finds no plan"
        measured = f"within {percent(best.gap)} of the bound; {against}"
        yield Row(f"{work}, auto", "no worse than the MILP", measured, best.objective <= (plain.objective or 1e99))
