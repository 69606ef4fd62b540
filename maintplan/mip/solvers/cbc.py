"""The CBC that comes with PuLP.

We start the program ourselves and read its log, since PuLP reports no bound, has called a run that hit its time
limit optimal, and loses the solution on Ctrl-C.
"""

import math
import os
import re
import signal
import subprocess
import tempfile
import time
import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from maintplan.errors import InputError, SolverError
from maintplan.mip.program import Outcome, Program
from maintplan.mip.solvers import GRACE_SECONDS
from maintplan.mip.solvers.highs import write_mps
from maintplan.plans.run import Run


@cache
def _executable() -> str:
    import pulp

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        for name in ("PULP_CBC_CMD", "COIN_CMD"):  # PuLP 3 ships the first; PuLP 4 finds the second.
            if hasattr(pulp, name) and (command := getattr(pulp, name)()).available():
                return str(command.path)
    raise SolverError('CBC was not found. Install it with: pip install "pulp[cbc]"')


def _arguments(options: Mapping[str, Any]) -> list[str]:
    return [word for name, value in options.items() for word in (f"-{name}", str(value))]


def check(solver: str, options: Mapping[str, Any]) -> None:
    executable = _executable()
    for name, value in options.items():
        command = [executable, *_arguments({name: value}), "-quit"]
        log = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False).stdout
        if re.search(
            r"No match for|Unrecognized|Unknown|Short match|Ambiguous|illegal|valid range|Possible options", log, re.I
        ):
            raise InputError(f'CBC does not take the option "{name}" with the value {value!r}. Check its spelling.')


def solve(program: Program, run: Run, start: np.ndarray | None, hints: Mapping[str, Any]) -> Outcome:
    is_mip = bool(program.integer.any())
    with tempfile.TemporaryDirectory(prefix="maintplan-") as name:
        folder = Path(name)
        write_mps(program, str(folder / "model.mps"))
        options: dict[str, Any] = {"ratioGap": run.gap / 2, "timeMode": "elapsed"}
        if math.isfinite(run.remaining):
            options["seconds"] = max(run.remaining, 0.01)
        if start is not None and is_mip:
            lines = (f"{column} c{column} {value!r}\n" for column, value in enumerate(start.tolist()))
            (folder / "start.txt").write_text("Stopped on time - objective value 0\n" + "".join(lines))
            options["mipstart"] = "start.txt"
        arguments = _arguments(options | dict(run.solver_options))
        killed = _wait(["model.mps", *arguments, "-solve", "-solution", "solution.txt"], folder, run)
        log = (folder / "log.txt").read_text(errors="replace")
        solution = (folder / "solution.txt").read_text() if (folder / "solution.txt").exists() else ""
    if killed or (not solution and (run.interrupted or not run.remaining)):
        return Outcome("stopped")
    return _read(solution, log, program, run)


def _wait(arguments: list[str], folder: Path, run: Run) -> bool:
    """Run CBC to its end, and say whether it had to be killed."""
    with (
        (folder / "log.txt").open("w") as log,
        subprocess.Popen(
            [_executable(), *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # So that it hears Ctrl-C once, from us.
        ) as process,
    ):
        give_up = math.inf
        try:
            while time.perf_counter() < give_up:
                try:
                    run.tell()
                    process.wait(0.1)
                    return False
                except subprocess.TimeoutExpired:
                    pass
                except KeyboardInterrupt:
                    run.interrupt()
                    process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
                if run.interrupted or not run.remaining:
                    give_up = min(give_up, time.perf_counter() + GRACE_SECONDS)
            return True
        finally:
            process.kill()


def _read(solution: str, log: str, program: Program, run: Run) -> Outcome:
    status, *lines = solution.splitlines() or [""]
    if "nfeasible" in status:
        # CBC also says this when its time runs out during preprocessing.
        return Outcome("infeasible" if run.remaining and not run.interrupted else "stopped")
    if not status.startswith(("Optimal", "Stopped")):
        raise SolverError(f"CBC ended with: {status or log.strip()[-200:]}. Try the solver highs.")
    values = np.zeros(len(program.cost))
    for column, value in re.findall(r"\bc(\d+)\s+(\S+)", "\n".join(lines)):
        values[int(column)] = float(value)
    objective = float(program.cost @ np.where(program.integer, values.round(), values)) + program.offset
    if status.startswith("Optimal"):
        # With a gap allowed, CBC prunes by it, and its "optimal" proves no more than that.
        slack = run.gap / 2 * abs(objective) if "gap tolerance" in status + log else 0.0
        return Outcome("solved", values, objective - slack)
    if not program.integer.any():
        return Outcome("stopped")
    bound = re.search(r"Lower bound:\s+(\S+)", log)
    # Some releases print it to three decimals, and others to six digits.
    safe = float(bound[1]) - max(1e-3, 1e-5 * abs(float(bound[1]))) if bound else None
    return Outcome("stopped", None if "no integer" in status else values, safe)
