"""The terminal: tables and sentences on standard output, progress and warnings on standard error."""

import logging
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer
from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table as Grid
from rich.text import Text

from maintplan.errors import count, row_list
from maintplan.instances.base import Skipped
from maintplan.methods.storage import to_text
from maintplan.plans.result import Result, headline
from maintplan.plans.run import Progress
from maintplan.plans.table import Table, column_texts, number
from maintplan.scheduling.visits import Schedule

MOST_ROWS = 40
MOST_NAMES = 3
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _text(words: str, style: str = "") -> Text:
    """Users' names are neither markup nor terminal commands."""
    return Text(_CONTROLS.sub("?", words), style)


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else 150)


def say(*lines: str, style: str = "") -> None:
    for line in lines:
        _console().print(_text(line, style), soft_wrap=True)


def warn(line: str) -> None:
    print(_CONTROLS.sub("?", line), file=sys.stderr)


def print_json(data: Mapping[str, Any]) -> None:
    sys.stdout.write(to_text(data))


def print_tables(tables: Iterable[Table], *, in_detail: bool = False) -> None:
    """Long tables and long lists of names are cut short."""
    for table in (table for table in tables if in_detail or not table.detail):
        rows = table.rows[:MOST_ROWS]
        few_names = all(len(cell) <= 8 for row in rows for cell in row if isinstance(cell, tuple))
        grid = Grid(
            title=_text(table.title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False
        )
        columns = [[row[index] for row in rows] for index in range(len(table.columns))]
        texts = [column_texts(cells, None if few_names else MOST_NAMES) for cells in columns]
        for heading, cells, shown in zip(table.columns, columns, texts, strict=True):
            numeric = any(isinstance(cell, int | float) for cell in cells)
            widest = max(map(len, shown), default=0)
            whole = widest if numeric or widest <= 18 else None  # Only long texts are wrapped.
            grid.add_column(_text(heading), justify="right" if numeric else "left", overflow="fold", min_width=whole)
        for row in zip(*texts, strict=True):
            grid.add_row(*map(_text, row))
        lines = _console()
        with lines.capture() as captured:
            lines.print(grid)
        print("\n".join(line.rstrip() for line in captured.get().splitlines()))
        if len(rows) < len(table.rows) or not few_names:
            more = f"{count(len(table.rows) - len(rows), 'more row')}. " if len(rows) < len(table.rows) else ""
            say(f"{more}--out writes the full table.", style="dim")
        say("")


def print_skipped(skipped: Sequence[Skipped]) -> None:
    """Every row is named, by reason, on standard error."""
    if skipped:
        warn(f"Skipped {count(len(skipped), 'row')} (with their jobs in --json and in a workbook):")
    for reason, _ in Counter(row.reason for row in skipped).most_common():
        warn(f"  {row_list(row.row for row in skipped if row.reason == reason)}, {reason}")


def print_result(result: Result, *, in_detail: bool = False) -> None:
    print_skipped(result.instance.skipped)
    if result.plan is not None:
        print_tables(result.plan.tables(), in_detail=in_detail)
    say(*headline(result), style="bold")
    say(*result.notes)
    if skipped := result.instance.skipped:
        say(f"Not in this plan: {count(len(skipped), 'skipped row')}.")


def print_schedule(schedule: Schedule) -> None:
    print_skipped(schedule.result.instance.skipped)
    print_tables(schedule.tables())
    say(*headline(schedule.result), style="bold")
    say(*schedule.summary())


def print_written(paths: Iterable[Path]) -> None:
    for path in paths:
        warn(f"Wrote {path}")


def exit_for(*results: Result) -> None:
    if any(result.stopped == "interrupted" for result in results):
        raise typer.Exit(130)
    if all(result.plan is None or result.status == "infeasible" for result in results):
        raise typer.Exit(3)


@contextmanager
def watching() -> Iterator[Callable[[Progress], None]]:
    """Show the library's log, and yield a progress callback that stays silent for the first two seconds."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warn(record.getMessage())

    logger, handler = logging.getLogger("maintplan"), Handler()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    live = Live(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)
    shown_at = 0.0

    def show(progress: Progress) -> None:
        nonlocal shown_at
        pause = 0.2 if sys.stderr.isatty() else 5.0
        if progress.seconds < 2 or (shown_at and 0 <= progress.seconds - shown_at < pause):
            return
        shown_at = progress.seconds
        figures = (("best", progress.objective), ("bound", progress.bound))
        line = ", ".join([progress.step, *(f"{name} {number(value)}" for name, value in figures if value is not None)])
        if sys.stderr.isatty():
            live.start()
            live.update(_text(f"{progress.seconds:.0f} s: {line}. Ctrl-C stops early.", "dim"), refresh=True)
        else:
            warn(f"{progress.seconds:.0f} s: {line}")

    try:
        yield show
    finally:
        live.stop()
        logger.removeHandler(handler)
        logger.setLevel(level)
