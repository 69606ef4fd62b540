"""Dates as people write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

_NUMERIC = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d{2})(?:[ T,].*)?")
_YEAR_FIRST = re.compile(r"(\d{4})([./-])(\d{1,2})\2(\d{1,2})(?:[ T,].*)?|(\d{4})()(\d\d)(\d\d)")
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def date_order(cells: Iterable[Any]) -> str | None:
    """`dmy` or `mdy`, if the cells show one and not the other. Dates with dots are day first everywhere."""
    shown = set()
    for match in filter(None, (_NUMERIC.fullmatch(cell) for cell in cells if isinstance(cell, str))):
        if int(match[3]) > 12:
            shown.add("mdy")
        elif int(match[1]) > 12 or match[2] == ".":
            shown.add("dmy")
    return shown.pop() if len(shown) == 1 else None


def read_date(cell: Any, order: str | None = None) -> date:
    """Raises `ValueError` with the cause and the fix.

    >>> [str(read_date(cell)) for cell in ("2027-03-04", "4 Mar 2027", "25/03/2027", 46450)]
    ['2027-03-04', '2027-03-04', '2027-03-25', '2027-03-04']
    """
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = str(int(cell)) if isinstance(cell, float) and abs(cell) < 1e9 else str(cell).strip()
    numeric = _NUMERIC.fullmatch(text)
    if numeric and not (order := order or date_order([text])) and int(numeric[1]) != int(numeric[3]):
        raise ValueError(
            f'"{text}" may have the day or the month first. Write it like 2027-03-04, or give --date-order.'
        )
    try:
        if numeric:
            day, month = (numeric[3], numeric[1]) if order == "mdy" else (numeric[1], numeric[3])
            year = int(numeric[4])
            return date(year if year > 99 else year + (2000 if year < 69 else 1900), int(month), int(day))
        if match := _YEAR_FIRST.fullmatch(text):
            year, month_number, day_number = (int(part) for part in match.groups() if part and part.isdigit())
            return date(year, month_number, day_number)
        if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):  # A date that lost its format in a spreadsheet.
            return _SPREADSHEET_EPOCH + timedelta(int(float(text)))
        if re.search(r"[A-Za-z]{3}", text) and len(text) < 60:
            from dateutil.parser import parse

            # Two defaults give two dates if the text leaves out the day, the month or the year.
            dates = {
                parse(text, default=datetime(*d), dayfirst=True, ignoretz=True).date()
                for d in ((2000, 1, 1), (2004, 3, 2))
            }
            if len(dates) == 1:
                return dates.pop()
    except (ValueError, OverflowError):
        pass
    raise ValueError(f'"{text[:60]}" is not a date. Write it like 2027-03-04.')
