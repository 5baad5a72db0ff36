"""A file of demands to replay, such as a call log."""

import functools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mcdtrp_common.datum import Datum
from mcdtrp_common.errors import InputError, suggest
from mcdtrp_planner.readers.numbers import parse_numbers
from mcdtrp_planner.readers.table import NotTheHeaderError, Table, read_table
from mcdtrp_planner.readers.times import parse_times

Numbers = NDArray[np.float64]

# Each role, and the headers that need no `columns` entry.
USUAL_HEADERS = {
    "id": ("id",),
    "time": ("time",),
    "class": ("class",),
    "service": ("service",),
    "x": ("x",),
    "y": ("y",),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "lng", "long"),
    "location": ("location",),
}
PLACE_ROLES = (("x", "y"), ("lat", "lon"), ("location",))

NUMBER = r"([-+−]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
LAT_LON = re.compile(rf"\(?\s*{NUMBER}\s*[,; ]\s*{NUMBER}\s*\)?", re.I)
WKT_POINT = re.compile(rf"point\s*z?\s*\(\s*{NUMBER}\s+{NUMBER}(?:\s+\S+)?\s*\)", re.I)


@dataclass(frozen=True, eq=False)
class DemandTable:
    """Demands as columns, sorted by time."""

    id: list[str]  # empty where the file gives none
    class_name: list[str]
    time: Numbers
    x: Numbers
    y: Numbers
    service: Numbers  # NaN where the file gives none

    def __len__(self) -> int:
        return len(self.id)

    def rates(self) -> dict[str, float]:
        """Each class's demands per second. Demands that all come at time zero have no rate."""
        span = float(self.time[-1])
        return {name: n / span for name, n in Counter(self.class_name).items()} if span else {}


def read_demands(
    path: Path,
    *,
    columns: Mapping[str, str],
    class_names: Sequence[str],
    datum: Datum | None,
    date_order: str | None,
    decimal: str | None,
    notices: list[str],
) -> DemandTable:
    """Read the file, and add a notice with line numbers for each kind of faulty row."""
    table = read_table(path, functools.partial(_match_header, columns))
    texts, lines = table.columns, np.array(table.lines, dtype=np.int64)
    service_texts = texts.get("service", [])
    try:
        time = parse_times(texts["time"], date_order, decimal, table.delimiter)
        x, y = _places(table, datum, decimal)
        service = np.full(len(lines), np.nan)
        if service_texts:
            service = parse_numbers(service_texts, decimal, table.delimiter)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    def report(faulty_lines: Sequence[int], fault: str) -> None:
        if faulty_lines:
            shown = ", ".join(map(str, faulty_lines[:10])) + (", ..." * (len(faulty_lines) > 10))
            notices.append(f"{path.name}: {len(faulty_lines)} row(s) {fault}: line {shown}")

    timed = ~np.isnan(time)
    if not timed.any():
        example = f", as in {texts['time'][0]!r} on line {lines[0]}" if len(lines) else ""
        raise InputError(f"{path}: has no row with a readable time{example}")
    bad_service = ~(np.isfinite(service) & (service >= 0))
    service[bad_service] = np.nan
    report(table.overlong, "left out, with more cells than the header")
    report(lines[~timed].tolist(), "left out, with no readable time")
    # A spreadsheet's row of totals has numbers, but no class.
    classless = timed & np.array([not text for text in texts["class"]])
    report(lines[classless].tolist(), "left out, with no class")
    timed &= ~classless
    time[classless] = np.nan
    if not timed.any():
        raise InputError(f"{path}: its class column is empty")
    report(lines[timed & ~np.isfinite(x + y)].tolist(), "will be rejected, with no readable place")
    if service_texts:
        report(
            [table.lines[row] for row in np.flatnonzero(timed & bad_service) if service_texts[row]],
            "take their class's service time, with no readable one",
        )

    order = np.argsort(time, kind="stable")[: np.count_nonzero(timed)]
    rows, ids = order.tolist(), texts.get("id")
    spelling = {text: _class_spelling(text, class_names) for text in set(texts["class"])}
    return DemandTable(
        id=[ids[row] if ids else "" for row in rows],
        class_name=[spelling[texts["class"][row]] for row in rows],
        time=time[order],
        x=x[order],
        y=y[order],
        service=service[order],
    )


def _plain(header: str) -> str:
    return re.sub(r"[\s_#-]+", "", header).casefold()


def _match_header(columns: Mapping[str, str], row: Sequence[str]) -> dict[str, int]:
    cells = [_plain(cell) for cell in row]
    found: dict[str, int] = {}
    for role, usual in USUAL_HEADERS.items():
        for header in [_plain(columns[role])] if role in columns else usual:
            if header in cells:
                found.setdefault(role, cells.index(header))
    headers = [cell.strip() for cell in row if cell.strip()]

    def miss(cause: str) -> NotTheHeaderError:
        return NotTheHeaderError(len(found), cause)

    for role, header in columns.items():
        if role not in found:
            advice = suggest(header, headers)
            raise miss(f"has no column {header!r}, which demands.columns.{role} names. {advice}")
    has = f"Name it in demands.columns. The header has: {', '.join(headers)}"
    for role in ("time", "class"):
        if role not in found:
            raise miss(f"has no {role} column. {has}")
    places = [roles for roles in PLACE_ROLES if all(role in found for role in roles)]
    if not places:
        raise miss(f"has no place column: x and y, lat and lon, or location. {has}")
    place = max(places, key=lambda roles: roles[0] in columns)
    return {r: found[r] for r in ("id", "time", "class", "service", *place) if r in found}


def _places(table: Table, datum: Datum | None, decimal: str | None) -> tuple[Numbers, Numbers]:
    texts = table.columns
    if "x" in texts:
        x, y = (parse_numbers(texts[role], decimal, table.delimiter) for role in ("x", "y"))
        return x, y
    if datum is None:
        raise InputError("its places are in degrees, so the scenario needs a datum or an area file")
    if "location" in texts:
        pairs = [_split_location(text) for text in texts["location"]]
        texts = {"lat": [pair[0] for pair in pairs], "lon": [pair[1] for pair in pairs]}
    # Degrees never reach a thousand, so a comma in them marks decimals.
    latitudes, longitudes = (
        parse_numbers([text.replace(",", ".") for text in texts[role]], "point", table.delimiter)
        for role in ("lat", "lon")
    )
    if 2 * np.count_nonzero(np.abs(latitudes) > 90) > len(latitudes):
        raise InputError("most latitudes are beyond 90°: are latitude and longitude swapped?")
    return datum.to_metres(latitudes, longitudes)


def _split_location(text: str) -> tuple[str, str]:
    if pair := LAT_LON.fullmatch(text):
        return pair[1], pair[2]
    if point := WKT_POINT.fullmatch(text):
        return point[2], point[1]
    return "", ""


def _class_spelling(text: str, class_names: Sequence[str]) -> str:
    """The scenario's spelling of a class. Spreadsheets turn 3 into 3.0, and people e into E."""
    if text in class_names:
        return text
    plain = re.sub(r"(?<=\d)[.,]0+$", "", text).casefold()
    matches = [name for name in class_names if name.casefold() == plain]
    return matches[0] if len(matches) == 1 else text
