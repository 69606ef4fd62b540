"""A schedule as an iCalendar file (RFC 5545), with an all-day event for each visit."""

import re
from collections import Counter
from datetime import UTC, datetime, timedelta
from uuid import UUID, uuid5

from icalendar import Calendar, Event, vText

from maintplan.errors import NoPlanError, count
from maintplan.files import PathLike, writing
from maintplan.plans.table import number
from maintplan.reports.contents import Contents, printable, shortened
from maintplan.scheduling.visits import Schedule, Visit

# Users' calendars hold identifiers made from this, so neither it nor `_identifier` may ever change.
_NAMESPACE = UUID("6f1d3c0e-52b7-4a89-9d41-0c7be2a5f318")
_EPOCH = datetime(2025, 1, 1, tzinfo=UTC)


class _Text(vText):
    """The library's own escaping turns a backslash before an N into a line break."""

    def to_ical(self) -> bytes:
        escaped = re.sub(r"[\\;,]", r"\\\g<0>", printable(str(self)))
        return re.sub(r"\r\n?|\n", r"\\n", escaped).encode()


def write_calendar(schedule: Schedule, path: PathLike) -> None:
    if not schedule.visits:
        raise NoPlanError(f"{path}: no visit falls by {schedule.until}, so there is no event. Give a later --until.")
    now = datetime.now(UTC).replace(microsecond=0)
    calendar = Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", "-//maintplan//schedule//EN")
    calendar.add("x-wr-calname", _Text(shortened(Contents.of(schedule).title, 100)))
    times = Counter[str]()
    for visit in schedule.visits:
        series = visit.package if schedule.result.kind == "direct" else ""  # Other names change with the intervals.
        times[series] += 1
        event = Event()
        event.add("uid", _identifier(schedule, series, times[series]))
        event.add("dtstamp", now)
        event.add("sequence", max(0, int((now - _EPOCH).total_seconds())))  # A calendar takes only a higher one.
        event.add("dtstart", visit.date)
        event.add("dtend", visit.date + timedelta(days=1))
        event.add("summary", _Text(_summary(visit)))
        event.add("description", _Text(_description(visit)))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    with writing(path) as draft:
        draft.write_bytes(calendar.to_ical())


def _identifier(schedule: Schedule, series: str, occurrence: int) -> str:
    """The same for the n-th visit of a series in a plan, whatever its date and its jobs."""
    instance = schedule.result.instance
    plan = instance.title or next((job.name for job in getattr(instance, "jobs", ())), "")
    return str(uuid5(_NAMESPACE, printable(f"{plan}\n{series}\n{occurrence}")))


def _summary(visit: Visit) -> str:
    jobs = visit.jobs[0] if len(visit.jobs) == 1 else count(len(visit.jobs), "job")
    return f"{visit.package}: {jobs}" + (f" ({round(visit.hours, 2):,g} h)" if visit.hours else "")


def _description(visit: Visit) -> str:
    hours = f"Hours: {round(visit.hours, 2):,g}. " if visit.hours else ""
    lines = [f"Window: {visit.earliest} to {visit.latest}. {hours}Cost: {number(visit.cost)}.", "", "Jobs:"]
    lines += [f"- {job} ({visit.flags[job]})" if job in visit.flags else f"- {job}" for job in visit.jobs]
    if visit.setups:
        lines += ["", "Set-ups:", *(f"- {setup}" for setup in visit.setups)]
    return "\n".join(lines)
