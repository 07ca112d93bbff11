"""Reading a tariff of any kind, and reading it again when its files change."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

from controller.errors import InputError
from controller.files.text import read_text, stamp_of
from controller.files.toml import read_model
from controller.tariffs.coincident import read_windows
from controller.tariffs.compose import compose
from controller.tariffs.form import Form
from controller.tariffs.price_file import JSON, read_prices, text_of
from controller.tariffs.revision import Revision
from controller.tariffs.tariff import Tariff
from controller.tariffs.urdb import parse_urdb

# A URDB record, even an incomplete one, has one of these keys, and no feed of prices has.
_URDB = re.compile(r'(?i)"\w*(structure|strux|weekday_?sched\w*|utility(_?name)?|rate_?name)"\s*:')
_TIME = re.compile(r"\d:\d\d|\d{8}|\d[-/.]\d\d?[-/.]\d")
# Every TOML tariff has one of these keys, and no price table has.
_TOML = re.compile(r"^\s*(\[\[\w+\]\]|\[(urdb|prices)\]|(urdb|prices|energy)[\w.]*\s*=)", re.M)


def load_tariff(path: Path, timezone: str) -> Tariff:
    """A TOML tariff, a URDB record or a table of day-ahead prices, told apart by content."""
    return _load(path, timezone, lambda source: None)


def files_of(path: Path) -> list[Path]:
    """The tariff and the files that it names, as far as it can be read."""
    found: list[Path] = []
    with suppress(InputError):
        _load(path, "UTC", found.append)
    return found


class TariffFile:
    """The last good tariff read from a file."""

    def __init__(self, path: Path, timezone: str) -> None:
        self._path = path
        self._timezone = timezone
        self._stamps: dict[Path, tuple[int, ...]] = {}
        self.tariff = self._read()
        self.doubt: str | None = None  # about the prices that the last reload brought
        self._good_stamp = self._stamps[path]

    def refresh(self) -> bool:
        """Reload if a source changed. Raises InputError once for each change that is bad."""
        if all(stamp_of(source) == stamp for source, stamp in self._stamps.items()):
            return False
        tariff = self._read()
        _check_not_cut_short(self.tariff, tariff)
        stamp = self._stamps[self._path]
        # An edit of a TOML tariff, such as a new supplier's, may change the currency on purpose.
        if stamp == self._good_stamp or tariff.sources == (self._path,):
            _check_same_market(self.tariff, tariff)
        self.doubt = _size_doubt(self.tariff, tariff)
        self.tariff, self._good_stamp = tariff, stamp
        return True

    def _read(self) -> Tariff:
        # Stamped before it is read, so that a write during the read shows at the next refresh.
        def watch(source: Path) -> None:
            self._stamps[source] = stamp_of(source)

        self._stamps = {}
        return _load(self._path, self._timezone, watch)


def _check_not_cut_short(old: Tariff, new: Tariff) -> None:
    """Half of a price table is still a valid table, but it starts as before and ends sooner."""
    before, after = old.terms.prices, new.terms.prices
    if not before or not after or old.sources[-1] != new.sources[-1]:
        return
    if after.starts_s[0] == before.starts_s[0] and after.ends_s[-1] < before.ends_s[-1]:
        raise InputError(
            f"{new.sources[-1]}: the prices end sooner than they did, as in a half-written file; "
            "write it again, or restart coldshift if the rows were removed on purpose"
        )


def _check_same_market(old: Tariff, new: Tariff) -> None:
    before, after = old.terms.prices, new.terms.prices
    if not before or not after:
        return
    if old.currency and new.currency and old.currency != new.currency:
        change = f"the prices were in {old.currency}, and are now in {new.currency}"
    elif before.per_kwh.any() and not after.per_kwh.any():
        change = "every price is zero"
    elif Revision.between(before, after).erases():
        change = "hours of published prices have become zero"
    else:
        return
    raise InputError(
        f"{new.sources[-1]}: {change}; mend the file, or restart coldshift if it is right"
    )


def _size_doubt(old: Tariff, new: Tariff) -> str | None:
    """A grid in scarcity looks like a slip of the unit, and is when prices matter most."""
    if not old.terms.prices or not new.terms.prices:
        return None
    revision = Revision.between(old.terms.prices, new.terms.prices)
    too_high = revision.too_high(new.currency) if new.currency else None
    return revision.wholesale(new.currency) or too_high


def _load(path: Path, timezone: str, watch: Callable[[Path], None]) -> Tariff:
    watch(path)
    _check_zone(timezone, path)
    text = text_of(path)
    if JSON.match(text) and _TIME.search(text) and not _URDB.search(text):
        return read_prices(path, text, None, timezone).tariff
    if JSON.match(text) or path.suffix.lower() == ".json":
        return parse_urdb(text, path, timezone)
    if _TOML.search(text) or path.suffix.lower() == ".toml":
        return _load_toml(path, timezone, watch)
    return read_prices(path, text, None, timezone).tariff


def _load_toml(path: Path, timezone: str, watch: Callable[[Path], None]) -> Tariff:
    """With the files that it names."""
    form = read_model(path, Form)
    record = market = None
    if form.urdb:
        watch(source := path.parent / form.urdb.file)
        record = parse_urdb(read_text(source), source, timezone, form.urdb.label)
    if form.prices:
        watch(source := path.parent / form.prices.file)
        text = text_of(source, form.prices)
        market = read_prices(source, text, form.prices, timezone).tariff
    entries = []
    for entry in form.coincident:
        windows = entry.windows
        if entry.file:
            watch(source := path.parent / entry.file)
            windows = [*windows, *read_windows(source)]
        entries.append(entry.model_copy(update={"windows": windows}))
    form = form.model_copy(update={"coincident": entries})
    return compose(form, path, timezone, record=record, market=market)


def _check_zone(timezone: str, path: Path) -> None:
    try:
        ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f'{path}: {timezone!r} is not a time zone; write it as in "America/Chicago"'
        ) from None
