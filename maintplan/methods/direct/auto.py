"""The recipe of `auto`."""

from maintplan.instances.direct import DirectInstance
from maintplan.methods.direct.published import milp
from maintplan.plans.run import Run


def auto(instance: DirectInstance, run: Run) -> None:
    milp(instance, run)
