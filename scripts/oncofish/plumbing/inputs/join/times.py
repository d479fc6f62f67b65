"""When samples were taken: numbers, dates or stages, as people type them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from oncofish.plumbing.inputs.options import DAY_FIRST, LISTED, MONTH_FIRST, UNORDERED
from oncofish.plumbing.inputs.questions import Choice, Question
from oncofish.plumbing.inputs.table.values import is_number, number
from oncofish.words import first_few

Metadata = Mapping[str, Mapping[str, str]]  # by sample
_NUMBER, _DATE, _SPAN, _STAGE = "number", "date", "span of time", "stage"
_DAYS = {"h": 1 / 24, "d": 1, "w": 7, "m": 30.44, "y": 365.25}
_UNIT = r"(h|hrs?|hours?|d|days?|w|wks?|weeks?|m|mos?|months?|y|yrs?|years?)"
_AMOUNT = r"([+-]?\d+(?:[.,]\d+)?)"
_IN_DOUBT = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)( .*)?")
_FORMATS = {
    1: "%Y/%m/%d|%Y.%m.%d|%d %b %Y|%d %B %Y|%b %d %Y|%B %d %Y|%d %b %y|%Y %m %d",
    28: "%Y %m|%Y/%m|%m/%Y|%m %Y|%b %Y|%B %Y",
}
# By the earliest and the latest place that each can have. A follow-up may come after a relapse.
STAGES = {
    (0, 0): "baseline diagnosis dx initial presentation pre pretreatment before primary",
    (1, 1): "remission post posttreatment after",
    (1, 3): "followup",
    (2, 2): "relapse recurrence progression",
}
# As numbers, 01.2024 would come before 11.2023, and 2023.11 before 2023.2.
_MONTH = re.compile(r"(0?[1-9]|1[0-2])[.,]((?:19|20)\d\d)|((?:19|20)\d\d)\.(0[1-9]|1[0-2])")
PLACE_IN_TIME = "place_in_time"  # a sample's column, where its time does not sort
_YEARS, _RECENT = range(1900, 2100), range(1990, 2040)
_NUMBERS_AS_DATES = [
    (r"\d\d?\.\d\d", "%m.%y"),
    *((r"\d{6}", form) for form in ("%d%m%y", "%m%d%y")),
    *((r"\d{7,8}", form) for form in ("%d%m%Y", "%m%d%Y")),
]


class Time(NamedTuple):
    """A month or a year lasts from its `start` to its `end`."""

    kind: str
    start: float
    end: float


def _at(kind: str, value: float) -> Time:
    return Time(kind, value, value)


def _days(moment: datetime) -> float:
    return (moment.replace(tzinfo=None) - datetime.min) / timedelta(days=1)


def _date(text: str) -> Time | None:
    try:
        return _at(_DATE, _days(datetime.fromisoformat(text)))
    except ValueError:
        spaced = " ".join(re.sub(r"(?<=\d)(st|nd|rd|th)\b|[-,]|\.(?= )", " ", text).split())
    for days, formats in _FORMATS.items():
        for form in formats.split("|"):
            try:
                start = _days(datetime.strptime(spaced, form))
            except ValueError:
                continue
            return Time(_DATE, start, start + days - 1)
    return None


def _time(text: str) -> Time | None:
    lower = text.casefold()
    if month := _MONTH.fullmatch(text):
        return _date(f"{month[2] or month[3]} {month[1] or month[4]}")
    if is_number(text):
        return _at(_NUMBER, number(text))
    if span := re.fullmatch(rf"{_AMOUNT} ?{_UNIT}", lower):
        return _at(_SPAN, number(span[1]) * _DAYS[span[2][0]])
    if span := re.fullmatch(rf"{_UNIT}[ _]?{_AMOUNT}", lower):
        return _at(_SPAN, number(span[2]) * _DAYS[span[1][0]])
    if date := _date(text):
        return date
    if numbered := re.fullmatch(r"([^\W\d_][^\d]*?)[ _#]*(\d+)", lower):
        return _at(f'number after "{numbered[1]}"', int(numbered[2]))
    word = re.sub(r"^at |[\W_]", "", lower)
    return next(
        (Time(_STAGE, *own) for own, words in STAGES.items() if word in words.split()), None
    )


def _like(time: Time, kinds: set[str]) -> Time:
    """Beside dates, a number may be a year. Beside spans or stages, 0 and baseline are alike."""
    if time.kind == _NUMBER and _DATE in kinds and time.start in _YEARS:
        start = _days(datetime(int(time.start), 1, 1))
        return Time(_DATE, start, start + 364)
    is_start = time.kind in (_NUMBER, _STAGE) and time.start == 0
    return _at(_SPAN, 0) if is_start and _SPAN in kinds else time


def _may_be_dates(texts: list[str]) -> bool:
    """Whether these are numbers such as 9.23 or 151223, which as dates would sort otherwise."""
    if not all(map(is_number, texts)):
        return False
    for pattern, form in _NUMBERS_AS_DATES:
        with suppress(ValueError):
            if all(re.fullmatch(pattern, text) for text in texts):
                dates = {text: datetime.strptime(text, form) for text in texts}
                is_recent = all(date.year in _RECENT for date in dates.values())
                if is_recent and sorted(texts, key=dates.__getitem__) != sorted(texts, key=number):
                    return True
    return False


def ordering(texts: Mapping[str, str]) -> dict[str, float] | str:
    """A value that sorts each of one patient's samples, or else why there is none."""
    if missing := [sample for sample, text in texts.items() if not text]:
        return f"there is no time for {first_few(missing)}"
    times = {sample: time for sample, text in texts.items() if (time := _time(text))}
    if unread := [f'"{text}"' for sample, text in texts.items() if sample not in times]:
        return f"{first_few(unread)} cannot be read as a number or a date"
    if _may_be_dates(list(texts.values())):
        return f'"{next(iter(texts.values()))}" may be a number or a date'
    kinds = {time.kind for time in times.values()}
    times = {sample: _like(time, kinds) for sample, time in times.items()}
    for a, b in ((a, b) for a in times for b in times):
        if times[a].kind != times[b].kind:
            return f'"{texts[a]}" is a {times[a].kind}, but "{texts[b]}" a {times[b].kind}'
        if times[a] != times[b] and times[a].start <= times[b].start <= times[a].end:
            return f'"{texts[b]}" may lie within "{texts[a]}", or on either side'
    return {sample: time.start for sample, time in times.items()}


def _written_out(text: str, order: str) -> str | None:
    """As 2024-03-31, or None if there is no such day. Any other kind of time stays as it is."""
    parts = _IN_DOUBT.fullmatch(text)
    if not parts:
        return text
    form = "%d %m" if order == DAY_FIRST else "%m %d"
    year = "%Y" if len(parts[4]) > len("24") else "%y"
    try:
        day = datetime.strptime(f"{parts[1]} {parts[3]} {parts[4]}", f"{form} {year}")
    except ValueError:
        return None
    return day.date().isoformat()


def _by_patient(metadata: Metadata, texts: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """The times of each patient who has several samples, and a time for any."""
    patients: dict[str, dict[str, str]] = {}
    for sample, columns in metadata.items():
        patients.setdefault(columns.get("patient", ""), {})[sample] = texts.get(sample, "")
    return {name: own for name, own in patients.items() if len(own) > 1 and any(own.values())}


def _orders(metadata: Metadata, texts: Mapping[str, str]) -> list[list[str]]:
    orderings = map(ordering, _by_patient(metadata, texts).values())
    return [sorted(own, key=own.__getitem__) for own in orderings if isinstance(own, dict)]


def _written(metadata: Metadata, dates: str | None) -> dict[str, str]:
    """Each sample's time, with day and month told apart."""
    typed = {sample: own["time"] for sample, own in metadata.items() if own.get("time")}
    readings = []
    for order in [dates] if dates else [DAY_FIRST, MONTH_FIRST]:
        written = {sample: _written_out(text, order) for sample, text in typed.items()}
        if all(written.values()):
            readings.append({sample: str(text) for sample, text in written.items()})
    if len(readings) > 1 and _orders(metadata, readings[0]) != _orders(metadata, readings[1]):
        text = next(typed[own] for own in typed if readings[0][own] != readings[1][own])
        choices = [
            Choice("If the day comes first", {"dates": DAY_FIRST}),
            Choice("If the month comes first", {"dates": MONTH_FIRST}),
        ]
        raise Question.of("column time", f'the day from the month, as in "{text}"', choices)
    return readings[0] if readings else typed


def settled(
    metadata: Metadata, dates: str | None, times: str | None
) -> tuple[dict[str, dict[str, str]], list[str]]:
    """The columns of time by sample, and remarks. `times` says what to do if they do not sort."""
    texts, remarks = _written(metadata, dates), []
    columns = {sample: {"time": text} for sample, text in texts.items()}
    for patient, own in _by_patient(metadata, texts).items():
        if not isinstance(reason := ordering(own), str):
            continue
        whose, are_whole = f"the samples{f' of {patient}' if patient else ''}", all(own.values())
        if are_whole and times == LISTED:
            listed = list(dict.fromkeys(own.values()))
            for sample, text in own.items():
                columns[sample][PLACE_IN_TIME] = str(listed.index(text) + 1)
        elif are_whole and patient and times is None:
            choices = [
                Choice("If they are listed in order of time", {"times": LISTED}),
                Choice("To leave them without an order", {"times": UNORDERED}),
            ]
            doubt = f"the order of {whose}, as {reason}"
            raise Question.of("column time", doubt, choices, "Or give each a date or a number.")
        else:
            remarks.append(f"Warning: {whose} are not put in order of time, as {reason}.")
    return columns, remarks
