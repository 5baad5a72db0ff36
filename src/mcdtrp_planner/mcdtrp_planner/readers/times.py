"""A column of times: seconds, epochs, or dates as ISO, US and European software write them."""

import calendar
import datetime
import functools
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from mcdtrp_common.errors import InputError
from mcdtrp_planner.readers.numbers import parse_numbers

DAY = 86_400
FIRST_EPOCH = 3e8  # s. No run lasts ten years, so a larger number is a date since 1970

DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})([-/.]|\.? )(\d{1,2}|[a-z]{3,9})(?:[-/.]|[,.]? )(\d{1,4})(?![\d:])", re.I
)
CLOCK = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(z|utc|gmt)?\s*(?:([+-])(\d\d):?(\d\d)?)?",
    re.I,
)
MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}


def parse_times(
    texts: Sequence[str], date_order: str | None, decimal: str | None, delimiter: str
) -> NDArray[np.float64]:
    """Seconds from the start, with NaN for text that is no time. Dates count from the earliest."""
    sample = texts[:: max(1, len(texts) // 100)]
    if 2 * sum(bool(DATE.match(text) or CLOCK.match(text)) for text in sample) > len(sample):
        seconds = _parse_dates(texts, date_order)
    else:
        seconds = parse_numbers(texts, decimal, delimiter)
        seconds[~np.isfinite(seconds) | (seconds < 0)] = np.nan
        if np.isnan(seconds).all() or np.nanmedian(seconds) < FIRST_EPOCH:
            return seconds
        while np.nanmedian(seconds) > 1000 * FIRST_EPOCH:  # in milli-, micro- or nanoseconds
            seconds /= 1000
        seconds[seconds < FIRST_EPOCH] = np.nan
    return seconds if np.isnan(seconds).all() else seconds - np.nanmin(seconds)


def _parse_dates(texts: Sequence[str], date_order: str | None) -> NDArray[np.float64]:
    # A long file has few distinct days and clock readings, so each is parsed only once.
    day_indices: dict[str, int] = {}
    days = np.empty(len(texts), np.int64)
    clocks = np.empty(len(texts))
    clock_seconds = functools.cache(_clock_seconds)
    for row, text in enumerate(texts):
        date = DATE.match(text)
        day = date[0] if date else ""
        days[row] = day_indices.setdefault(day, len(day_indices))
        clocks[row] = clock_seconds(text[len(day) :]) if text else math.nan
    if list(day_indices) == [""]:
        return clocks
    order = date_order or _infer_order(day_indices)
    return np.array([_day_seconds(day, order) for day in day_indices])[days] + clocks


def _infer_order(days: Iterable[str]) -> str:
    dates = [DATE.match(day) for day in days]
    numeric = [d for d in dates if d and (d[1] + d[3]).isdigit() and len(d[1]) < 4]
    day_first = next((d[0] for d in numeric if int(d[1]) > 12 or d[2] == "."), None)
    month_first = next((d[0] for d in numeric if int(d[3]) > 12), None)
    advice = "Set demands.date_order to mdy or dmy"
    if day_first and month_first:
        raise InputError(f"{day_first} has the day first, but {month_first} the month. {advice}")
    if day_first or month_first or len(numeric) < 2:
        return "dmy" if day_first else "mdy"
    example = next((d[0] for d in numeric if int(d[1]) != int(d[3])), None)
    if example is None:
        return "mdy"
    raise InputError(f"dates such as {example} may have the day or the month first. {advice}")


def _day_seconds(text: str, order: str) -> float:
    date = DATE.match(text)
    if date is None:
        return math.nan
    first, second, third = date[1], date[3], date[4]
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    try:
        month_number = MONTHS.get(month[:3].lower()) or int(month)
        full_year = int(year) + (2000 if len(year) == 2 else 0)
        return datetime.date(full_year, month_number, int(day)).toordinal() * DAY
    except ValueError:
        return math.nan


def _clock_seconds(text: str) -> float:
    """Seconds since midnight, in UTC where the text names a zone."""
    text = text.lstrip("Tt, \xa0")
    if not text:
        return 0.0
    clock = CLOCK.fullmatch(text)
    if clock is None:
        return math.nan
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if hour > (12 if clock[4] else 24) or minute > 59 or second >= 61:
        return math.nan
    if clock[4]:
        hour = hour % 12 + (12 if clock[4].lower() == "p" else 0)
    offset = 3600 * int(clock[7] or 0) + 60 * int(clock[8] or 0)
    return 3600 * hour + 60 * minute + second + (offset if clock[6] == "-" else -offset)
