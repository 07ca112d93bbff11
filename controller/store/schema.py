"""The database's layout, and how records are written in it."""

import json
import sqlite3
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import ConfigDict, TypeAdapter, ValidationError

from controller.cycle.decision import Decision
from controller.cycle.state import GroupState
from controller.errors import RunError
from controller.signals.plan import Plan
from controller.signals.snapshot import Snapshot
from controller.store.basis import Basis

FILE_NAME = "coldshift.sqlite"

# Entry n takes a database from version n to n + 1. A released entry never changes.
MIGRATIONS = (
    """
    CREATE TABLE states (name TEXT PRIMARY KEY, time_s REAL, state BLOB);
    CREATE TABLE notes (key TEXT PRIMARY KEY, value TEXT);
    CREATE TABLE polls (
        name TEXT, time_s REAL, run INTEGER, number INTEGER,
        snapshot TEXT, decision TEXT, reason TEXT);
    CREATE TABLE checkpoints (
        name TEXT, time_s REAL, run INTEGER, number INTEGER, basis TEXT, state BLOB);
    CREATE TABLE plans (name TEXT, time_s REAL, decision TEXT, reason TEXT, plan BLOB);
    CREATE TABLE quarters (name TEXT, time_s REAL, quarter TEXT);
    CREATE TABLE events (name TEXT, time_s REAL, level TEXT, record TEXT);
    CREATE INDEX polls_by_time ON polls (name, time_s);
    CREATE INDEX checkpoints_by_time ON checkpoints (name, time_s);
    CREATE INDEX plans_by_time ON plans (name, time_s);
    CREATE INDEX quarters_by_time ON quarters (name, time_s);
    CREATE INDEX events_by_time ON events (time_s);
    """,
)
VERSION = len(MIGRATIONS)


@dataclass(frozen=True)
class Quarter:
    """One group's means over a quarter hour from `time_s`, or the part of it that was seen.

    None is unknown. A restart or a step of the clock may leave several rows for one quarter.
    """

    time_s: float
    seconds: float
    in_control_s: float = 0.0
    power_seen_s: float = 0.0
    power_measured_s: float = 0.0
    room_seen_s: float = 0.0
    above_limit_s: float = 0.0
    kelvin_hours_above_limit: float = 0.0
    kelvin_hours_below_floor: float = 0.0
    setpoint_writes: int = 0
    suction_kpa: float | None = None
    setpoint_kpa: float | None = None
    room_c: float | None = None  # the warmest sensor
    warmest_c: float | None = None  # its highest reading
    mean_room_c: float | None = None
    condensing_c: float | None = None
    load_kw: float | None = None  # arriving, as estimated
    load_tag_kw: float | None = None  # as read, whichever kind the tag is
    heat_kw: float | None = None
    forecast_kw: float | None = None
    buffer_kwh: float | None = None
    power_kw: float | None = None  # measured, or else modelled
    measured_power_kw: float | None = None
    site_kw: float | None = None  # measured, or else all groups' compressors
    measured_site_kw: float | None = None
    price: float | None = None  # per kWh, as in force then
    demand_rates: dict[str, float] | None = None  # per kW, by the key of each charge in force
    billing_month_s: tuple[float, float] | None = None  # its start and end
    currency: str | None = None
    coincident_price: float | None = None  # per kWh, weighted by the window's probability
    demand_floors_kw: dict[str, float] | None = None  # of a ratchet, by the key of each charge
    lifting_kw: float | None = None  # of a high stage's power, what its boosters' heat takes
    usual_condensing_c: float | None = None  # as it would be at the usual loading
    wet_bulb_c: float | None = None  # from the weather file
    trial_off: bool | None = None  # as the trial's schedule then had it


class DamagedRowError(ValueError):
    """SQLite returned a row, and it is not a record."""


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    damaged_file = code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
    return damaged_file or isinstance(error, DamagedRowError)


Record = TypeVar("Record")


class Codec(Generic[Record]):
    """JSON for a dataclass. Keys that a record lacks take their defaults, so old rows open."""

    def __init__(self, kind: type[Record], **options: Any) -> None:
        # By default an infinity is written as null, which could never be read back. Only a
        # type that wraps the dataclass can carry a config.
        config = ConfigDict(ser_json_inf_nan="constants", defer_build=True)
        wrapped: Any = kind | None
        self._adapter: TypeAdapter[Record] = TypeAdapter(wrapped, config=config)
        self._options = options

    def text(self, record: Record) -> str:
        return self._adapter.dump_json(record, **self._options).decode()

    def read(self, stored: str | bytes) -> Record:
        try:
            text = zlib.decompress(stored) if isinstance(stored, bytes) else stored
            return self._adapter.validate_json(text)
        except (zlib.error, ValidationError):
            raise DamagedRowError("a row is malformed") from None


def event_record(stored: str) -> dict[str, Any]:
    try:
        return dict(json.loads(stored))
    except (TypeError, ValueError):
        raise DamagedRowError("a log record is malformed") from None


def packed(text: str) -> bytes:
    return zlib.compress(text.encode())


STATE = Codec(GroupState)
SNAPSHOT = Codec(Snapshot, exclude_none=True)
DECISION = Codec(Decision, exclude_none=True, exclude={"plan"})
PLAN = Codec(Plan)
QUARTER = Codec(Quarter, exclude_none=True)
BASIS = Codec(Basis)


def version_of(database: sqlite3.Connection, path: Path) -> int:
    """0 for a file with no tables yet. Raises RunError for a newer schema."""
    version = int(database.execute("PRAGMA user_version").fetchone()[0])
    if version > VERSION:
        raise RunError(
            f"{path}: a newer coldshift wrote this (schema {version}; this one knows "
            f"{VERSION}). It is untouched: upgrade again, or use another site.state_dir"
        )
    return version


def open_read_only(path: Path) -> sqlite3.Connection:
    """Raises RunError for a newer schema, and sqlite3.Error for a file that cannot be read."""
    # With no log beside it there is no writer, and opening must not leave files that a
    # daemon running as another user could not use.
    idle = not path.with_name(f"{path.name}-wal").exists()
    uri = f"{path.absolute().as_uri()}?mode=ro{'&immutable=1' if idle else ''}"
    database = sqlite3.connect(uri, uri=True, check_same_thread=False)
    try:
        version_of(database, path)
    except BaseException:
        database.close()
        raise
    return database


def open_for_writing(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, check_same_thread=False)
    try:
        found = version_of(database, path)
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        database.execute("PRAGMA journal_size_limit = 8000000")
        for version in range(found, VERSION):
            script = MIGRATIONS[version]
            database.executescript(f"BEGIN; {script}; PRAGMA user_version = {version + 1}; COMMIT")
    except BaseException:
        database.close()
        raise
    return database
