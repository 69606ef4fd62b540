"""A table as rows of HTML. They are joined here, since a template is too slow for 100,000 of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from html import escape
from typing import Self

from maintplan.instances.base import Instance
from maintplan.instances.jobs import JobList
from maintplan.plans.table import Cell, Share, Table, cell_text

PAGE = 25  # A longer table gets a search box, and opens on this many rows.
MOST_LAID_OUT = 1_500  # Later rows wait as text until someone asks for them. A table is printed whole up to here.
MOST_ROWS = 20_000  # Unless there are more jobs than this.
MOST_NAMES = 300_000  # In all the lists of one table.
NAMES_SHOWN = 3

_CODE_LENGTH = 18  # A name such as 062000-00-01 is not broken at its hyphens.
_INTERVAL_COLUMNS = ("interval", "limit")


@dataclass(frozen=True, eq=False)
class Grid:
    """`rows` and `later_rows` are escaped HTML. `columns` has each heading, and whether numbers stand under it."""

    title: str
    detail: bool
    columns: list[tuple[str, bool]]
    rows: str
    later_rows: str
    size: int
    left_out: int

    @property
    def is_searchable(self) -> bool:
        return self.size > PAGE or self.detail

    @classmethod
    def of(cls, table: Table, instance: Instance) -> Self:
        kept = table.rows[: max(MOST_ROWS, len(getattr(instance, "jobs", ())))]
        most_names = max(20, MOST_NAMES // max(1, len(kept)))
        columns, cells = [], []
        for index, heading in enumerate(table.columns):
            column = [row[index] for row in kept]
            if kept and all(cell in (None, "", ()) for cell in column):
                continue
            numeric = any(isinstance(cell, int | float) for cell in column)
            if numeric:
                write = _number_writer(column)
            elif heading in _INTERVAL_COLUMNS and isinstance(instance, JobList):
                write = _interval_writer(instance)
            else:
                write = _text_writer(most_names)
            columns.append((heading, numeric))
            cells.append(map(write, column))
        rows = [f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True)]
        first, later = "\n".join(rows[:MOST_LAID_OUT]), "\n".join(rows[MOST_LAID_OUT:])
        return cls(table.title, table.detail, columns, first, later, len(kept), len(table.rows) - len(kept))


def _number_writer(column: Sequence[Cell]) -> Callable[[Cell], str]:
    """Amounts in one column get the same decimals, where two are enough."""
    amounts = [cell for cell in column if isinstance(cell, float) and not isinstance(cell, Share)]
    in_cents = all(abs(cell) >= 1 or round(cell, 2) == round(cell, 9) for cell in amounts)
    in_cents = in_cents and (any(abs(cell) >= 100 for cell in amounts) or all(round(c, 2) == c for c in amounts))

    def write(cell: Cell) -> str:
        if in_cents and isinstance(cell, float) and not isinstance(cell, Share):
            return f'<td class="n">{cell:,.2f}</td>'
        return f'<td class="n">{escape(cell_text(cell))}</td>'

    return write


def _interval_writer(instance: JobList) -> Callable[[Cell], str]:
    """An interval sorts by its length, and not by its words."""

    @cache
    def write(cell: Cell) -> str:
        text = cell_text(cell)
        try:
            return f'<td class="i" data-key="{float(instance.interval_of(text).years):.9g}">{escape(text)}</td>'
        except ValueError:
            return f'<td class="i" data-key="1e99">{escape(text)}</td>' if text else "<td></td>"

    return write


def _text_writer(most_names: int) -> Callable[[Cell], str]:
    def write(cell: Cell) -> str:
        if isinstance(cell, date):
            return f'<td class="d">{cell}</td>'
        if not isinstance(cell, tuple) or len(cell) <= NAMES_SHOWN + 1:
            text = cell_text(cell)
            is_code = len(text) <= _CODE_LENGTH and "-" in text and "\n" not in text
            return f'<td class="s">{escape(text)}</td>' if is_code else f"<td>{escape(text)}</td>"
        first, rest = escape(", ".join(cell[:NAMES_SHOWN])), cell[NAMES_SHOWN:]
        summary = f'<summary>{first}<span class="more"> and {len(rest):,} more</span></summary>'
        listed = escape(cell_text(rest, most_names)) + " in the workbook" * (len(rest) > most_names)
        return f"<td><details>{summary} {listed}</details></td>"

    return write
