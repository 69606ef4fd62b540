"""Condition readings: a row for each, with its time, the wear, and the rate since the reading before."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from maintplan.errors import InputError, count, row_list
from maintplan.files import PathLike
from maintplan.instances.readers import numbers
from maintplan.instances.readers.sheet import Sheet, SheetOptions, folded, text
from maintplan.lifetimes.wear_fit import WearFit, fit_increments
from maintplan.schema import Positive

ROLES = {
    "wear": "wear, condition, level, wear level, deterioration, deterioration level, degradation, reading",
    "rate": "rate, production rate, speed, load, production, output, utilisation, utilization",
    "time": "time, period, date, timestamp, datetime, day, days, hour, hours, week, age, t",
    "unit": "unit, machine, asset, equipment, system, component, name, id",
    "renewed": "renewed, replaced, maintained, new",
}
_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d+|[^\W\d]{3}.*\d{4}")
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?\s*([ap]m)?", re.I)


class _Options(SheetOptions):
    failure_level: Positive | None = None
    max_rate: Positive | None = None


class _Reading(NamedTuple):
    time: float
    row: int
    wear: float
    rate: float | None
    renewed: bool


def fit_wear(
    path: PathLike,
    *,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    failure_level: float | None = None,
    max_rate: float | None = None,
    **sheet_options: Any,
) -> WearFit:
    """Estimate the `wear` of an instance from a CSV file or a workbook of readings. See docs/production.md.

    `max_rate` is the full rate in the file's own unit. Readings cannot tell the `failure_level`.
    """
    try:
        options = _Options(columns=columns or {}, failure_level=failure_level, max_rate=max_rate, **sheet_options)
    except InputError as error:
        raise InputError("The options cannot be used.", error.problems) from None
    sheet = Sheet.read(Path(path), ROLES, options)
    sheet.require("wear", "rate", "time")
    notes: list[str] = []
    histories = _histories(sheet, options, notes)

    steps, renewals = [], []
    for history in histories:
        noise = max(reading.wear for reading in history) / 10  # A renewal takes away more, and most of the wear.
        for before, after in pairwise(history):
            if after.renewed or before.wear - after.wear > max(before.wear / 2, noise):
                renewals.append(after.row)
            else:
                steps.append((after.wear - before.wear, after.time - before.time, after.rate, after.row))
    problems = [
        f"row {row}: the rate since the reading before is missing. Add it." for *_, u, row in steps if u is None
    ]
    problems += [f"row {row}: the unit has another reading at this time. Keep one." for _, t, _, row in steps if not t]
    if problems:
        raise InputError(f"{sheet.source}: {count(len(problems), 'reading')} cannot be used.", problems[:20])
    if renewals:
        notes.append(f"The unit was renewed before {row_list(renewals, most=8)}, so those steps are left out.")
    if (level := options.failure_level) is None:
        level = max(reading.wear for history in histories for reading in history)
        notes.append(f"Readings cannot tell the failure_level. The highest, {level:g}, stands in: put in your own.")
    try:
        fit = fit_increments(*([step[index] or 0.0 for step in steps] for index in range(3)), failure_level=level)
    except InputError as error:
        raise InputError(f"{sheet.source}: {error}") from None
    return replace(fit, notes=(*notes, *fit.notes))


def _histories(sheet: Sheet, options: _Options, notes: list[str]) -> list[list[_Reading]]:
    """The readings of each unit, in order of time."""
    times, wears, rates = _times(sheet, notes), sheet.numbers("wear"), _rates(sheet, options, notes)
    units, renewed = sheet.texts("unit"), sheet.flags("renewed")
    histories: dict[str, list[_Reading]] = {}
    unit = ""
    for position, (time, wear) in enumerate(zip(times, wears, strict=True)):
        unit = folded(units[position]) or unit  # A name often stands only on the first of its rows.
        for role, value in (("time", time), ("wear", wear)):
            if value is None and not sheet.is_faulty(position):
                sheet.fault(position, sheet.columns[role][0].header, f"the {role} is missing. Add it.")
        if time is not None and wear is not None and not sheet.is_faulty(position):
            reading = _Reading(time, sheet.rows[position][0], wear, rates[position], bool(renewed[position]))
            histories.setdefault(unit, []).append(reading)
    if skipped := sheet.finish():
        notes.append(f"Skipped as unreadable: {row_list((each['row'] for each in skipped), most=20)}.")
    return [sorted(history, key=lambda reading: (reading.time, reading.renewed)) for history in histories.values()]


def _times(sheet: Sheet, notes: list[str]) -> list[float | None]:
    """Numbers as they are, and dates in days."""
    cells = sheet.cells(sheet.columns["time"][0])
    if 2 * sum(isinstance(cell, date) or bool(_DATE.search(text(cell))) for cell in cells) <= len(cells):
        return sheet.numbers("time")
    notes.append("The times are dates, so a period is one day.")
    return [
        day.toordinal() + _day_part(cell) if day else None for day, cell in zip(sheet.dates("time"), cells, strict=True)
    ]


def _day_part(cell: Any) -> float:
    if not (clock := _CLOCK.search(cell.isoformat() if isinstance(cell, datetime) else text(cell))):
        return 0.0
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    return (hour + int(clock[2]) / 60 + int(clock[3] or 0) / 3600) / 24


def _rates(sheet: Sheet, options: _Options, notes: list[str]) -> list[float | None]:
    """As shares of the full rate."""
    column = sheet.columns["rate"][0]
    mark = sheet.decimal(column)

    def read(cell: Any, unit: str | None) -> float | None:
        in_percent = isinstance(cell, str) and cell.endswith("%")
        value = numbers.read_number(cell.rstrip("% ") if in_percent else cell, mark)
        return value and value / (100 if in_percent or unit == "%" or "%" in column.header else 1)

    rates = sheet.parsed(column, read)
    highest = max((rate for rate in rates if rate is not None), default=0.0)
    if options.max_rate and highest > options.max_rate:
        raise InputError(f"{sheet.source}: a rate of {highest:g} is above the max_rate. Give that or more.")
    if not options.max_rate and highest > 1:
        notes.append(f"The highest rate, {highest:g}, is taken as the full rate. If it is not, give max_rate.")
    return [rate and rate / (options.max_rate or max(highest, 1)) for rate in rates]
