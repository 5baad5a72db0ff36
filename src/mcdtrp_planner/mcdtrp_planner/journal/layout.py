"""The journal's format, and a look at one that changes nothing."""

import contextlib
import json
import sqlite3
from pathlib import Path
from typing import Any

from mcdtrp_common.datum import Datum
from mcdtrp_common.errors import InputError

FILE_NAME = "journal.sqlite"
FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"mcdt", "big")

# Times are seconds from the start of the run. SQLite stores NaN as NULL, so `yaw` is a JSON list.
DEMAND_COLUMNS = "id, class, x, y, arrival, service_time, yaw, task, z, frame"
_DEMAND = """class TEXT NOT NULL, x REAL, y REAL, arrival REAL, service_time REAL,
    yaw TEXT NOT NULL, task TEXT NOT NULL, z REAL, frame TEXT NOT NULL"""

SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE facts (name TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE open_demands (
    id TEXT PRIMARY KEY, {_DEMAND},
    holder TEXT NOT NULL DEFAULT '', turn INTEGER NOT NULL DEFAULT 0,
    offered TEXT NOT NULL DEFAULT '[]', failures TEXT NOT NULL DEFAULT '[]'
);
CREATE TABLE outcomes (
    sequence INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, {_DEMAND},
    status TEXT NOT NULL, completion REAL NOT NULL, service_start REAL,
    vehicle TEXT NOT NULL, reason TEXT NOT NULL, result TEXT NOT NULL
);
COMMIT;
"""


def read_facts(folder: Path, thorough: bool = False) -> dict[str, Any] | None:
    """The named values of a state, or None for a new one. `thorough` checks every page."""
    path = folder.absolute() / FILE_NAME
    if not path.exists():
        return None
    try:
        with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            (application,) = database.execute("PRAGMA application_id").fetchone()
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if application != APPLICATION_ID:
                raise InputError(f"{path}: is a database, but not an mcdtrp journal")
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path}: has format {version}, which is newer than this mcdtrp's, "
                    f"{FORMAT_VERSION}. Upgrade mcdtrp"
                )
            if (
                thorough
                and (verdict := database.execute("PRAGMA quick_check").fetchone()[0]) != "ok"
            ):
                raise sqlite3.DatabaseError(" ".join(verdict.split())[:200])
            rows = database.execute("SELECT name, json FROM facts")
            return {name: json.loads(text) for name, text in rows}
    except sqlite3.OperationalError as error:
        raise InputError(f"{path}: the journal cannot be read: {error}") from None
    except (sqlite3.Error, json.JSONDecodeError) as error:
        advice = "It is left as it is. Restore a backup, or use another state folder"
        raise InputError(f"{path}: the journal is corrupt: {error}. {advice}") from None


def kept_datum(folder: Path | None) -> Datum | None:
    datum = ((folder and read_facts(folder)) or {}).get("datum")
    return Datum(**datum) if datum else None
