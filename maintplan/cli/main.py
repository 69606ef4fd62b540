"""The `maintplan` command. Commands import the library only when they run, so that `--help` answers at once."""

import os
import sys
import threading
from typing import Annotated

import typer

import maintplan
from maintplan.cli import fitting, planning, solving, starting, studying
from maintplan.errors import InputError, MaintplanError, NoPlanError

MOST_PROBLEMS = 200

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

app.command()(planning.demo)
app.command()(solving.solve)
app.command()(planning.schedule)
app.command()(solving.evaluate)
app.command()(solving.compare)
app.command()(solving.simulate)
app.command()(solving.ask)
app.command()(fitting.fit)
app.command()(studying.study)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(starting.generate)
app.command()(starting.example)
app.command()(solving.export)


def _version(asked: bool) -> None:
    if asked:
        print(f"maintplan {maintplan.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Which maintenance jobs to do together, how often and when. Start with: maintplan demo"""


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit code: 0 with a plan, 2 for bad input, 3 without a plan, 130 after Ctrl-C."""
    try:
        app(arguments, prog_name="maintplan")
    except SystemExit as ended:
        return int(ended.code or 0)
    except KeyboardInterrupt:
        return 130
    except MaintplanError as error:
        from maintplan.cli.printing import warn

        if isinstance(error, InputError) and (more := len(error.problems) - MOST_PROBLEMS) > 0:
            warn(str(InputError(error.summary, [*error.problems[:MOST_PROBLEMS], f"and {more:,} more."])))
        else:
            warn(str(error))
        return 3 if isinstance(error, NoPlanError) else 2
    return 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # A console's code page may lack a letter of a job's name.
    code = run(sys.argv[1:])
    if any(thread.name == "maintplan-highs" for thread in threading.enumerate()):
        # A solver that did not answer the request to stop would hold up the exit.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
