"""`report`: a result or a schedule as a file, in the form that the file's ending asks for."""

from pathlib import Path

from maintplan.errors import InputError
from maintplan.files import PathLike, write_text
from maintplan.methods.storage import save, to_text
from maintplan.plans.result import Result, plan_of
from maintplan.reports.csv_file import write_csv
from maintplan.reports.plots import write_plots
from maintplan.scheduling.visits import Schedule

ENDINGS = (".json", ".csv", ".png", ".svg")
SCHEDULE_ENDINGS = (".json", ".csv")


def check_ending(path: PathLike, endings: tuple[str, ...] = ENDINGS) -> str:
    if (ending := Path(path).suffix.lower()) not in endings:
        raise InputError(f"{path}: this form cannot be written here. End the name with {', '.join(endings)}.")
    return ending


def report(result: Result | Schedule, path: PathLike) -> list[Path]:
    """Write the file, and return the paths of all that was written."""
    path, ending = Path(path), check_ending(path)
    if isinstance(result, Schedule):
        if ending == ".json":
            write_text(path, to_text(result.to_json()))
        else:
            write_csv(result.tables()[1], path)
        return [path]
    if ending == ".json":
        save(result, path)
    elif ending == ".csv":
        tables = plan_of(result).tables()
        write_csv(next((table for table in tables if table.detail), tables[0]), path)
    else:
        plan_of(result)
        return write_plots(result, path)
    return [path]
