"""A table as lines for a terminal of any width. No figure is ever cut off."""

import textwrap
from collections.abc import Iterator

from rich.cells import cell_len

from maintplan.errors import count
from maintplan.plans.table import Table, column_texts

MOST_ROWS = 40
_FEW_NAMES, _MOST_NAMES = 8, 4  # Lists are shown whole while all are this short, and else cut to this.
_LONG = 20
_GAP = "  "


def table_lines(table: Table, width: int) -> Iterator[str]:
    """The heading, a rule and the rows. Long texts that do not fit beside the figures go under their row."""
    rows = table.rows[:MOST_ROWS]
    cut = any(isinstance(cell, tuple) and len(cell) > _FEW_NAMES for row in rows for cell in row)
    cells = [[row[index] for row in rows] for index in range(len(table.columns))]
    texts = [
        [" ".join(text.split()) for text in column_texts(column, _MOST_NAMES if cut else None)] for column in cells
    ]
    numeric = [any(isinstance(cell, int | float) for cell in column) for column in cells]
    own = [max(map(cell_len, column), default=0) for column in texts]
    widths = [max(size, cell_len(heading)) for size, heading in zip(own, table.columns, strict=True)]

    beside = list(range(len(cells)))

    def too_wide() -> bool:
        return sum(widths[index] + len(_GAP) for index in beside) - len(_GAP) > width

    wordy = [index for index in beside[1:] if not numeric[index] and own[index] > _LONG]
    margin = sum(widths[:-1]) + len(_GAP) * (len(widths) - 1)
    if wordy == beside[-1:] and width - margin >= 2 * _LONG:  # One text at the end is wrapped where it stands.
        widths[-1] = min(widths[-1], width - margin)
    for index in sorted(wordy, key=own.__getitem__, reverse=True):
        if too_wide():
            beside.remove(index)
    if too_wide():  # Headings then take several lines.
        widths = [
            max(size, *map(cell_len, heading.split() or [""])) for size, heading in zip(own, table.columns, strict=True)
        ]

    def line(words: list[str]) -> str:
        padded = ((" " * (widths[n] - cell_len(words[n])), words[n])[:: 1 if numeric[n] else -1] for n in beside)
        return _GAP.join(map("".join, padded)).rstrip()

    headings = [textwrap.wrap(heading, max(size, 1)) for heading, size in zip(table.columns, widths, strict=True)]
    height = max(len(headings[index]) for index in beside)
    for level in range(-height, 0):
        yield line([heading[level] if len(heading) >= -level else "" for heading in headings])
    yield "─" * (sum(widths[index] + len(_GAP) for index in beside) - len(_GAP))
    under = textwrap.TextWrapper(width, " " * 4, " " * 6, break_on_hyphens=False)
    for words in map(list, zip(*texts, strict=True)):
        words[-1], *rest = (textwrap.wrap(words[-1], widths[-1]) if widths[-1] < own[-1] else []) or [words[-1]]
        yield line(words)
        yield from (" " * margin + part for part in rest)
        for index in (index for index in range(len(words)) if index not in beside and words[index]):
            yield from under.wrap(f"{table.columns[index]}: {words[index]}")
    if more := len(table.rows) - len(rows):
        yield f"{count(more, 'more row')}. --out writes the full table."
    elif cut:
        yield "--out writes the full table."
