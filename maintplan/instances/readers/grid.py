"""The cells of a CSV file or a workbook, before anything is known of their meaning."""

import csv
import html
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from maintplan.errors import InputError
from maintplan.files import read_bytes
from maintplan.instances.readers.text import read_text

MAX_ROWS = 1_000_000
MAX_CELLS = 50_000_000
MAX_UNPACKED_BYTES = 500_000_000

Row = tuple[int, list[Any]]  # Its number in a spreadsheet program, and its cells.


@dataclass(frozen=True)
class Grid:
    """Rows that are not empty. Text is trimmed; a workbook's numbers and dates keep their type."""

    name: str
    rows: list[Row]
    delimiter: str | None = None


def read_grids(path: Path, encoding: str | None, fit: Callable[[list[Row]], tuple[int, ...]]) -> list[Grid]:
    """Every sheet of the file. `fit` judges the first rows of a CSV file, in order to choose its delimiter."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):  # The content counts: many an .xls export is text.
        return list(_workbook(path, data))
    text = read_text(path, encoding)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} lines. Split it into parts.")
    if stated := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[stated.end() :], stated[1]
    else:
        delimiter = max(",;\t|", key=lambda mark: fit(list(islice(_records(path, text[:100_000], mark, False), 60))))
    return [Grid("", list(_records(path, text, delimiter, True)), delimiter)]


def _records(path: Path, text: str, delimiter: str, checked: bool) -> Iterator[Row]:
    lines = [line + "\n" for line in text.split("\n")]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = start = 0
    try:
        for number, cells in enumerate(reader, 1):
            if checked and (reader.line_num > start + 1 or (cells and cells[-1].endswith("\n"))):
                # A line break in a cell is fine, but a stray quote would swallow rows in silence.
                list(csv.reader(lines[start : reader.line_num], reader.dialect, strict=True))
            start = reader.line_num
            if any(cells := [_clean(cell) for cell in cells]):
                yield number, cells
    except csv.Error:
        if checked:
            raise InputError(f'{path}, line {start + 1}: a quote (") is not closed. Close it or remove it.') from None


def _clean(text: str) -> str:
    text = text.strip(" \t\n\r\xa0\u202f\u200b\ufeff")
    if text.startswith(("'", '="')):  # The two ways to keep a spreadsheet from reading text as a number or formula.
        return re.sub(r"""^'(?=[=+\-@])|^="([^"]*)"$""", r"\1", text)
    return text


def _workbook(path: Path, data: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        errors = _inspect_package(path, data) if data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in sorted(book.sheets_metadata, key=lambda about: about.visible != SheetVisibleEnum.Visible):
            sheet = book.get_sheet_by_name(about.name)
            if sheet.start is not None and sheet.total_height > MAX_ROWS:
                raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows. Split it into parts.")
            cells: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.start is not None else []
            for row, column, shown in errors.get(about.name, ()):
                if row < len(cells) and column < len(cells[row]):
                    cells[row][column] = shown
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for below in cells[top + 1 : bottom + 1]:  # A set-up is often merged down over its jobs.
                    below[left : left + 1] = cells[top][left : left + 1]
            rows = ([_clean_cell(cell) for cell in row] for row in cells)
            yield Grid(about.name, [(n, row) for n, row in enumerate(rows, 1) if any(cell != "" for cell in row)])
    except (CalamineError, zipfile.BadZipFile, KeyError, OSError, NotImplementedError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). Save it as .xlsx, without a password."
        ) from None


def _clean_cell(cell: Any) -> Any:
    return _clean(unicodedata.normalize("NFC", cell).replace("\r\n", "\n")) if isinstance(cell, str) else cell


def _inspect_package(path: Path, data: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """Refuse a workbook that is too large once unpacked, and find cells such as #N/A, which calamine reads as empty."""
    errors: dict[str, list[tuple[int, int, str]]] = {}
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        if sum(member.file_size for member in package.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Split it.")
        if "xl/workbook.xml" not in package.namelist():
            return errors
        parts = {tag["Id"]: tag["Target"] for tag in _tags(package, "xl/_rels/workbook.xml.rels", "Relationship")}
        for sheet in _tags(package, "xl/workbook.xml", "sheet"):
            xml = package.read("xl/" + parts[sheet["id"]].removeprefix("/xl/"))
            corner = re.search(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', xml[:2000])
            if corner and (_column(corner[1]) + 1) * int(corner[2]) > MAX_CELLS:
                last = (corner[1] + corner[2]).decode()
                raise InputError(f"{path} reaches to cell {last}, past {MAX_CELLS:,} cells. Delete what is not used.")
            if b't="e"' in xml or b"<f" in xml:
                cells = re.findall(
                    rb'<c r="([A-Z]+)(\d+)"(?:[^>]*t="e"|[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c)', _unstrung(xml)
                )
                errors[sheet["name"]] = [(int(row) - 1, _column(letters), "#FORMULA!") for letters, row in cells]
    return errors


def _unstrung(xml: bytes) -> bytes:
    """Without the cells whose formula gave a text, since that may rightly be empty."""
    return re.sub(rb'<c [^>]*t="str"', b"<x", xml)


def _tags(package: zipfile.ZipFile, part: str, name: str) -> Iterator[dict[str, str]]:
    for tag in re.findall(rf"<(?:\w+:)?{name} ([^>]*)>", package.read(part).decode("utf-8", "replace")):
        yield {key: html.unescape(value) for key, _, value in re.findall(r"""(\w+)=(["'])(.*?)\2""", tag)}


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
