"""Small plans, and readers of the written files that share no code with their writers."""

import csv
import re
import zipfile

from python_calamine import CalamineWorkbook

import maintplan

AWKWARD = ["=cmd|x", "<script>", "a;b,c\nd", "</script><img src=x onerror=alert(1)>", "<r>$x_$</r>", "C:\\New 泵 {{7}}"]


def solved(jobs, setups=(("stop", 100),), **keys):
    """Jobs are pairs of a name and an interval, and all need the first set-up."""
    return maintplan.solve(
        maintplan.DirectInstance(
            setups=[{"name": name, "cost": cost, "hours": 1} for name, cost in setups],
            jobs=[{"name": n, "interval": i, "cost": 500, "hours": 2, "setup": setups[0][0]} for n, i in jobs],
            **keys,
        )
    )


def written(subject, path):
    assert maintplan.report(subject, path) == [path]
    return path


def sheets(path):
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def csv_records(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def sheet_xml(path):
    with zipfile.ZipFile(path) as package:
        names = [name for name in package.namelist() if name.startswith("xl/worksheets/sheet")]
        return [package.read(name).decode() for name in sorted(names, key=lambda name: (len(name), name))]


def events(path):
    """The events by RFC 5545: lines of at most 75 octets that end in CRLF, unfolded, and their text unescaped."""
    lines = path.read_bytes().split(b"\r\n")
    assert all(len(line) <= 75 and not re.search(rb"[\x00-\x08\x0a-\x1f]", line) for line in lines)
    found = []
    for block in b"\r\n".join(lines).replace(b"\r\n ", b"").decode().split("\r\nBEGIN:VEVENT\r\n")[1:]:
        pairs = [line.split(":", 1) for line in block.partition("\r\nEND:VEVENT")[0].split("\r\n")]
        assert not any(re.search("[;,]", re.sub(r"\\.", "", value)) for _, value in pairs)
        found.append({key: re.sub(r"\\(.)", lambda m: "\n" if m[1] in "nN" else m[1], value) for key, value in pairs})
    return found
