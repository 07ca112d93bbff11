"""Charges on the demand in the grid's own peak hours, which are known only afterwards."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from controller.errors import InputError
from controller.files.text import read_text
from controller.files.toml import problems, read_model
from controller.tariffs.form import Coincident, Window, WindowFile
from controller.tariffs.terms import PeakWindow
from controller.units import DAY_S


def read_windows(path: Path) -> list[Window]:
    """JSON, as a list or as {"windows": [...]}, or else TOML."""
    if path.suffix.lower() != ".json":
        return read_model(path, WindowFile).windows
    try:
        found = json.loads(read_text(path))
        return WindowFile.model_validate(
            {"windows": found} if isinstance(found, list) else found
        ).windows
    except ValidationError as error:
        raise InputError(*problems(path, error, model=WindowFile)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}); write it again") from None


def peak_windows(
    entry: Coincident, windows: Sequence[Window], timezone: str
) -> Iterator[PeakWindow]:
    """Each true peak is one of `count` in the mean, so the charge is a price on its energy."""
    zone, spans = ZoneInfo(timezone), list[tuple[float, float]]()
    for number, window in enumerate(windows, 1):
        start_s, end_s = (
            each.replace(tzinfo=each.tzinfo or zone).timestamp() // 60 * 60
            for each in (window.start, window.end)
        )
        if end_s <= start_s:
            raise ValueError(f"windows[{number}]: end must be a minute or more after start")
        if any(start_s < other_end_s and other_s < end_s for other_s, other_end_s in spans):
            raise ValueError(f"windows[{number}]: overlaps an earlier one; list each time once")
        spans.append((start_s, end_s))
        per_kw = window.probability * entry.per_kw / entry.count
        yield PeakWindow(start_s, end_s, per_kw * 3600 / (end_s - start_s))


def window_doubts(entry: Coincident, timezone: str) -> Iterator[str]:
    if long := [
        w for w in peak_windows(entry, entry.windows, timezone) if w.end_s - w.start_s > DAY_S
    ]:
        days = (long[0].end_s - long[0].start_s) / DAY_S
        yield f"A coincident window lasts {days:.3g} days, unlike a grid's peak; check its end."
    expected: dict[int, float] = defaultdict(float)
    for window in entry.windows:
        expected[window.start.year] += window.probability
    for year, peaks in expected.items():
        if round(peaks) > entry.count:
            yield (
                f"The probabilities of {year}'s coincident windows add up to {peaks:g}, where "
                f"count is {entry.count}; unless the year has several seasons, lower them."
            )
