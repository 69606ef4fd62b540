"""The set-ups of a sheet: paths in its cells, priced from a table or by `--setup-cost`."""

import logging
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from maintplan.errors import count, listing, suggest
from maintplan.instances.readers.columns import key, recognised
from maintplan.instances.readers.numbers import is_blank
from maintplan.instances.readers.sheet import Sheet, SheetOptions, folded, text
from maintplan.schema import NonNegative

log = logging.getLogger("maintplan")

SETUP_HEADERS = "setup, setups, setup path, access, access panels, access panel, panels, preparation, isolation"
_TABLE_ROLES = {
    "name": "name, setup, setup name, setup path, path, panel, id",
    "parent": "parent, parent setup, needs, requires, after",
    "cost": "cost, setup cost, price",
    "hours": "hours, man hours, mh, duration, time",
}


class SetupOptions(SheetOptions):
    """The prices that a sheet with set-ups may need."""

    setups: Path | None = None
    setup_cost: NonNegative | None = None
    visit_cost: NonNegative | None = None
    rate: NonNegative | None = None


@dataclass(eq=False)
class _Node:
    step: str
    parent: "_Node | None"
    cost: float | None = None
    hours: float = 0.0
    children: dict[str, "_Node"] = field(default_factory=dict)
    name: str = ""


class SetupPaths:
    """A set-up is known by its whole path. It keeps its short name where that is unique."""

    def __init__(self, sheet: Sheet, options: SetupOptions) -> None:
        self.options = options
        self.root = _Node("visit", None, options.visit_cost)
        self.nodes: list[_Node] = []
        self.listed: dict[str, list[_Node]] = {}
        self.missing: list[tuple[str, str]] = []  # Options that are needed, for `Sheet.finish`.
        if table := _table(sheet, options):
            self._read_table(table)
        self._needs: list[tuple[_Node, ...]] = [()] * len(sheet.rows)
        if "setup" in sheet.columns:
            self._needs = sheet.parsed(sheet.columns["setup"][0], lambda cell, _: self._in_cell(text(cell)))
        if unpriced := [node.step for node in self.nodes if node.cost is None]:
            if options.setup_cost is None:
                reason = f"{count(len(unpriced), 'set-up')} without a cost: {listing(unpriced, 4)}."
                self.missing.append(
                    ("--setup-cost <cost>", f"{reason} Add --setup-cost, or a table with --setups FILE.")
                )
            elif table:
                log.warning("Not in the table of set-ups, and so priced by --setup-cost: %s.", listing(unpriced))

    def setups(self, kept: Iterable[int]) -> list[dict[str, Any]]:
        """The key `setups` of the instance: those that the rows at these positions need. Call it before `of_row`."""
        needed = {node for position in kept for node in self._needs[position]}
        for node in reversed(self.nodes):
            needed.update([node.parent] if node in needed and node.parent else ())
        self.nodes = [node for node in self.nodes if node in needed]
        times = Counter(folded(node.step) for node in self.nodes)
        has_visit = self.root.cost is not None
        self.root.name = "" if not has_visit else "visit (every job)" if times["visit"] else "visit"
        for node in self.nodes:
            assert node.parent
            short = times[folded(node.step)] == 1 or node.parent is self.root
            node.name = node.step if short else f"{node.parent.name} > {node.step}"
        return [
            {"name": node.name, "cost": self.options.setup_cost if node.cost is None else node.cost}
            | ({"parent": node.parent.name} if node.parent and node.parent.name else {})
            | ({"hours": node.hours} if node.hours else {})
            for node in ([self.root] if has_visit else []) + self.nodes
        ]

    def of_row(self, position: int) -> list[str]:
        return [node.name for node in self._needs[position] or [self.root] if node.name]

    def _child(self, parent: _Node, step: str) -> _Node:
        if (name := folded(step)) not in parent.children:
            parent.children[name] = _Node(step, parent)
            self.nodes.append(parent.children[name])
        return parent.children[name]

    def _in_cell(self, cell: str) -> tuple[_Node, ...]:
        paths = [cell] if folded(cell) in self.listed else re.split(r"[,;\n]", cell)
        return tuple(
            dict.fromkeys(self._at(steps) for path in paths if not is_blank(path.strip()) and (steps := _steps(path)))
        )

    def _at(self, steps: list[str]) -> _Node:
        """A path may start at any set-up of the table, if its name is unique there."""
        node = self.root
        for step in steps:
            twins = self.listed.get(folded(step), [])
            if known := node.children.get(folded(step)):
                node = known
            elif node is self.root and len(twins) > 1:
                under = listing(twin.parent.step for twin in twins if twin.parent)
                raise ValueError(f'"{step}" stands under {under}. Give its path, such as "parent > {step}".')
            elif node is self.root and twins:
                node = twins[0]
            elif model := next((twin for twin in twins if twin.parent is self.root), None):
                node = self._child(node, step)  # A row without a parent prices that step wherever it occurs.
                node.cost, node.hours = model.cost, model.hours
            elif self.listed and self.options.setup_cost is None:
                hint = "" if twins else suggest(step, (each[0].step for each in self.listed.values()))
                under = "" if node is self.root else f' under "{node.step}"'
                fix = hint if hint.startswith("Did") else "Add it to the table of set-ups, or give --setup-cost."
                raise ValueError(f'"{step}" is not a set-up{under}. {fix}')
            else:
                node = self._child(node, step)
        return node

    def _read_table(self, table: Sheet) -> None:
        table.require("name")
        names, costs, hours = table.texts("name"), table.numbers("cost"), table.hours("hours")
        above = [[] if is_blank(parent) else _steps(parent) for parent in table.texts("parent")]
        own = [_steps(name) for name in names]
        rows_named: dict[str, list[int]] = {}
        for position, steps in enumerate(own):
            rows_named.setdefault(folded(steps[-1]) if steps else "", []).append(position)

        # A parent is a path from the top, or the name of one row, which must then be placed first.
        waiting: dict[int | None, list[int]] = {}
        for position, steps in enumerate(above):
            rows = rows_named.get(folded(steps[0]), []) if steps else []
            rows = [row for row in rows if not above[row] and len(own[row]) == 1][:1] or rows
            if not own[position]:
                table.fault(position, None, "the set-up has no name. Give it one.")
            elif steps and len(rows) != 1:
                hint = "Give its whole path." if rows else suggest(steps[0], names)
                table.fault(
                    position, "parent", f'"{steps[0]}" {"is several set-ups" if rows else "is not a set-up"}. {hint}'
                )
                waiting.setdefault(None, []).append(position)
            else:
                waiting.setdefault(rows[0] if rows else None, []).append(position)
        placed: dict[_Node, int] = {}
        queue = [(self.root, position) for position in waiting.pop(None, [])]
        for node, position in queue:
            for step in above[position][1:] + own[position]:
                node = self._child(node, step)
            if placed.setdefault(node, position) != position:
                table.fault(
                    position, None, f'"{names[position]}" is also in row {table.rows[placed[node]][0]}. Keep one.'
                )
            node.cost, node.hours = costs[position], hours[position] or 0.0
            if hours[position] is not None:
                node.cost = (node.cost or 0.0) + node.hours * (self.options.rate or 0.0)
            self.listed.setdefault(folded(node.step), []).append(node)
            queue += [(node, child) for child in waiting.pop(position, [])]
        for position in sorted(position for positions in waiting.values() for position in positions):
            table.fault(
                position, "parent", f'the parents of "{names[position]}" form a cycle. Leave one of them blank.'
            )
        table.finish(can_skip=False)
        if any(hours) and self.options.rate is None:
            self.missing.append(("--rate <price of an hour>", "The set-ups' hours have no price. Add --rate."))


def _steps(path: str) -> list[str]:
    return [step for part in re.split(r"-?>|\u2192|\u203a", path) if (step := " ".join(part.split()))]


def _table(sheet: Sheet, options: SetupOptions) -> Sheet | None:
    """The file of `--setups`, or a sheet of the same workbook that is named or headed like a table of set-ups."""
    plain = SheetOptions(decimal=options.decimal, encoding=options.encoding)
    if options.setups:
        return Sheet.read(options.setups, _TABLE_ROLES, plain)
    for grid in sheet.others:
        headed = any(
            recognised(texts, {"parent": "parent", "setup": "setup, setup name"}, {})
            and recognised(texts, _TABLE_ROLES, {}) > 1
            and not recognised(texts, {"interval": "interval, frequency, due"}, {})
            for texts in ([text(cell) for cell in cells] for _, cells in grid.rows[:10])
        )
        if len(grid.rows) > 1 and (headed or key(grid.name) in ("setups", "setup", "setupcosts")):
            source = re.sub(r'sheet ".*"$', lambda _: f'sheet "{grid.name}"', sheet.source)  # noqa: B023
            return Sheet(source, grid, _TABLE_ROLES, plain)
    return None
