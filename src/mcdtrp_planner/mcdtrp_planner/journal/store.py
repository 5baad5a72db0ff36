"""The journal: one SQLite database, written a transaction at a time."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from mcdtrp_common.datum import Datum
from mcdtrp_common.demand import Demand, Ending, Outcome
from mcdtrp_common.errors import InputError
from mcdtrp_planner.dispatch.custody import Claim
from mcdtrp_planner.journal import rows
from mcdtrp_planner.journal.folder import StateFolder
from mcdtrp_planner.journal.layout import DEMAND_COLUMNS, SCHEMA, read_facts

KEPT_OUTCOMES = 1_000_000
LAST_SEQUENCE = 2**63 - 1


@dataclass
class Entry:
    """What is written together, or not at all."""

    demands: dict[str, Demand] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)
    outcomes: list[Outcome] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.demands or self.claims or self.outcomes or self.facts)


class Journal:
    """With no folder it is a temporary file, which only keeps old outcomes out of memory."""

    def __init__(self, folder: Path | None, datum: Datum | None, keep: int = KEPT_OUTCOMES) -> None:
        self.folder = StateFolder(folder) if folder else None
        self.trouble = ""  # why no new demand is taken
        self._keep = keep
        try:
            self.facts = self._open(datum)
        except (OSError, sqlite3.Error, InputError) as error:
            if self.folder:
                self.folder.close()
            if isinstance(error, InputError):
                raise
            raise InputError(f"{folder}: the journal cannot be opened: {error}") from None
        self._turn = self._number("SELECT max(turn) FROM open_demands")
        if self.folder and not self.folder.keep_reserve():
            self.trouble = "the journal's disk is full"
        if datum and "datum" not in self.facts:
            self.write(Entry(facts={"datum": asdict(datum)}))

    @property
    def first_sequence(self) -> int:
        return self._number("SELECT min(sequence) FROM outcomes")

    @property
    def last_sequence(self) -> int:
        return self._number("SELECT max(sequence) FROM outcomes")

    def open_demands(self) -> list[tuple[Demand, Claim]]:
        columns = f"{DEMAND_COLUMNS}, holder, offered, failures"
        found = self._database.execute(f"SELECT {columns} FROM open_demands ORDER BY turn, rowid")
        return [(rows.demand_of(row[:-3]), rows.claim_of(row[-3:])) for row in found]

    def outcome_of(self, demand_id: str) -> Outcome | None:
        row = self._database.execute("SELECT * FROM outcomes WHERE id = ?", (demand_id,)).fetchone()
        return row and rows.outcome_of(row)

    def outcomes_after(self, sequence: int, limit: int = -1) -> Iterator[Outcome]:
        query = "SELECT * FROM outcomes WHERE sequence > ? ORDER BY sequence LIMIT ?"
        found = self._database.execute(query, (min(sequence, LAST_SEQUENCE), limit))
        return map(rows.outcome_of, found)

    def endings(self) -> Iterator[tuple[str, Ending, float, str]]:
        """Each outcome's class, status, delay and vehicle."""
        statuses = {status.name.lower(): status for status in Ending}
        query = "SELECT class, status, completion - arrival, vehicle FROM outcomes"
        return ((c, statuses[s], delay, v) for c, s, delay, v in self._database.execute(query))

    def write(self, entry: Entry) -> bool:
        """Say whether it is on the disk. If not, `trouble` says why."""
        try:
            with self._database:
                self._insert(entry)
        except sqlite3.Error as error:
            is_full = "disk is full" in str(error)
            cause = "'s disk is full" if is_full else f" cannot be written: {error}"
            self.trouble = f"the journal{cause}"
            self._make_room()
            return False
        self.facts |= entry.facts
        return True

    def try_again(self) -> None:
        """Take new demands again, if there is room."""
        if self.trouble and (self.folder is None or self.folder.keep_reserve()):
            self.trouble = ""
            self.write(Entry(facts={"recoveries": self.facts.get("recoveries", 0) + 1}))

    def close(self) -> None:
        self._database.close()
        if self.folder:
            self.folder.spend_reserve()
            self.folder.close()

    def _open(self, datum: Datum | None) -> dict[str, Any]:
        if self.folder is None:
            self._database = sqlite3.connect("")
            self._database.executescript(SCHEMA)
            return {}
        facts = read_facts(self.folder.path, thorough=True)
        if facts is None:
            self.folder.create_journal()
        elif "datum" in facts and (kept := Datum(**facts["datum"])) != datum:
            raise InputError(
                f"{self.folder.journal}: its demands lie in the frame of {kept}, but the scenario "
                f"has {datum}. Put that datum back, or use another state folder"
            )
        self._database = sqlite3.connect(self.folder.journal)
        # The first read may wait for another reader to recover the file. After it nothing waits
        # for long, since the planner must keep answering.
        self._database.executescript(
            "PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8388608;"
            "SELECT count(*) FROM facts; PRAGMA busy_timeout = 100;"
        )
        return facts or {}

    def _insert(self, entry: Entry) -> None:
        execute = self._database.executemany
        if entry.demands:
            query = f"INSERT INTO open_demands ({DEMAND_COLUMNS}) VALUES (?{', ?' * 9})"
            execute(query, map(rows.demand_row, entry.demands.values()))
        if entry.claims:
            first, self._turn = self._turn + 1, self._turn + len(entry.claims)
            claims = enumerate(entry.claims.items(), first)
            execute(
                "UPDATE open_demands SET holder = ?, offered = ?, failures = ?, turn = ? "
                "WHERE id = ?",
                ((*rows.claim_row(claim), turn, key) for turn, (key, claim) in claims),
            )
        if outcomes := entry.outcomes:
            execute(f"INSERT INTO outcomes VALUES (?{', ?' * 16})", map(rows.outcome_row, outcomes))
            execute("DELETE FROM open_demands WHERE id = ?", ((o.demand.id,) for o in outcomes))
            oldest = outcomes[-1].sequence - self._keep
            execute("DELETE FROM outcomes WHERE sequence <= ?", [(oldest,)])
        if entry.facts:
            texts = ((name, json.dumps(value)) for name, value in entry.facts.items())
            execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", texts)

    def _make_room(self) -> None:
        """What was kept back now serves the demands that have been accepted."""
        if self.folder:
            self.folder.spend_reserve()
        with contextlib.suppress(sqlite3.Error):
            self._database.rollback()
            self._database.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def _number(self, query: str) -> int:
        return self._database.execute(query).fetchone()[0] or 0
