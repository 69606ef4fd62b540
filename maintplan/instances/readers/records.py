"""Failure records: a sheet with one unit a row."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from maintplan.errors import InputError, listing
from maintplan.instances.intervals import is_known_unit, unit_name
from maintplan.instances.readers.sheet import Sheet, SheetOptions, folded, text
from maintplan.lifetimes.fit import Records, faults

log = logging.getLogger("maintplan")

ROLES = {
    "time": "time, age, lifetime, life, time to failure, ttf, failure time, age at failure, duration, running hours, "
    "operating hours, hours, cycles, days, months, years, km",
    "event": "event, failed, failure, status, state, observed, event observed",
    "censored": "censored, right censored, suspended, suspension",
    "entry": "entry, entry age, age at entry, entry time, start age, left truncation, truncation",
    "count": "count, quantity, qty, number of units",
}
_YES, _NO = {"1", "yes", "y", "true", "ja"}, {"0", "no", "n", "false", "nee", "nein"}
_FAILED = {"f", "failed", "failure", "fail", "broken"}
_WORKING = {"s", "c", "suspended", "suspension", "censored", "working", "running", "survived", "in service", "ok"}


def read_records(path: Path, given: Mapping[str, Any]) -> tuple[Records, list[dict[str, Any]]]:
    """The records, and the rows that were skipped."""
    options, unknown = SheetOptions.split(given)
    if unknown:
        raise InputError(f"{listing(unknown)}: not an option here. Choose from {listing(SheetOptions.model_fields)}.")
    sheet = Sheet.read(path, ROLES, options)
    if "event" in sheet.columns and "censored" in sheet.columns:
        sheet.columns.pop("event" if "censored" in options.columns else "censored")
    sheet.require("time")
    _check_units(sheet)

    times = sheet.numbers("time")
    for position in (position for position, time in enumerate(times) if time is None):
        if not sheet.is_faulty(position):
            sheet.fault(position, sheet.columns["time"][0].header, "it is blank. Give the age of the unit.")
    columns = ((times, 1), (_events(sheet), 0), (sheet.numbers("entry"), 0), (sheet.numbers("count"), 1))
    time, event, entry, units = (
        np.array([blank if value is None else value for value in values], float) for values, blank in columns
    )
    for position, role, reason in faults(time, event, entry, units):
        if not sheet.is_faulty(position):
            sheet.fault(position, sheet.columns[role][0].header, reason)
    skipped = sheet.finish()
    kept = [not sheet.is_faulty(position) for position in range(len(time))]
    return Records.of(time[kept], event[kept], entry[kept], units[kept]), skipped


def _events(sheet: Sheet) -> list[bool | None]:
    if not (role := next((role for role in ("event", "censored") if role in sheet.columns), None)):
        log.warning(
            "%s has no event column, so every row counts as a failure. If some units still work, "
            "name the column with --column event=HEADER.",
            sheet.source,
        )
        return [True] * len(sheet.rows)
    failed, working = (_YES, _NO) if role == "event" else (_NO, _YES)

    def event(cell: Any, unit: str | None) -> bool:
        word = folded(text(cell)).replace(",", ".")
        word = word[0] if word.rstrip("0") in ("0.", "1.") else word
        if word in failed or word in _FAILED:
            return True
        if word in working or word in _WORKING:
            return False
        shown = f'"{text(cell)[:60]}"' if word else "a blank"
        raise ValueError(f"{shown} does not say whether the unit failed. Write 1 or 0, or failed or working.")

    return sheet.parsed(sheet.columns[role][0], event)


def _check_units(sheet: Sheet) -> None:
    """Ages are fitted as they stand. A column headed "Unit" may also name the equipment, and is then no concern."""
    named = {unit for role in ("time", "entry") for c in sheet.columns.get(role, ()) for unit in sheet.units(c) if unit}
    units = sorted({unit_name(unit) for unit in named})
    if len(units) > 1 and all(map(is_known_unit, units)):
        raise InputError(f"{sheet.source}: the ages mix {listing(units)}. Convert them to one unit.")
