"""A weather forecast from a table: wet bulb, or temperature and humidity."""

import re
from dataclasses import dataclass, replace

import numpy as np

from controller.arrays import Floats
from controller.errors import InputError
from controller.files.columns import DRY_BULB, HUMIDITY, WET_BULB, Wanted
from controller.files.headers import words
from controller.files.series import Series
from controller.files.table import read_table
from controller.files.text import stamp_of
from controller.settings.site import WeatherSection

LEAST_AHEAD_S = 6 * 3600.0
PLAUSIBLE_C = (-70.0, 60.0)
PLAUSIBLE_PERCENT = (0, 101)
HIGHEST_WET_BULB_C = 40.0  # above any that has been measured outdoors
MOST_ABOVE_DRY_K = 2.0  # a wet bulb is never the warmer, but for rounding and sensors' errors
# The words of a humidity that is a mass of water or a vapour pressure.
_NOT_RELATIVE = r"\b(g|gr|grains|kg|lb) (per )?(kg|m|lb)|\b([hk]?pa|mbar)\b"
_RELATIVE_HUMIDITY = replace(HUMIDITY, unlike=f"{HUMIDITY.unlike}|{_NOT_RELATIVE}")
LONGEST_GAP_S = 6.5 * 3600  # forecasts thin out to one row in 6 h


@dataclass(frozen=True, eq=False)
class Weather:
    columns: dict[str, tuple[Floats, Floats]]  # times and degC, of "wet_bulb" and any "dry_bulb"

    @property
    def until_s(self) -> float:
        return float(self.columns["wet_bulb"][0][-1])

    def at(self, times_s: Floats) -> dict[str, Floats]:
        """NaN where the table does not reach."""
        return {name: _between(times_s, *column) for name, column in self.columns.items()}

    def now(self, time_s: float) -> dict[str, float]:
        found = self.at(np.array([time_s]))
        return {name: round(float(c[0]), 2) for name, c in found.items() if np.isfinite(c[0])}


def _between(times_s: Floats, rows_s: Floats, values: Floats) -> Floats:
    after = np.clip(rows_s.searchsorted(times_s), 1, len(rows_s) - 1)
    found = np.interp(times_s, rows_s, values, left=np.nan, right=np.nan)
    return np.where(rows_s[after] - rows_s[after - 1] <= LONGEST_GAP_S, found, np.nan)


def wet_bulb_c(dry_c: Floats, percent: Floats) -> Floats:
    """At sea level, to within 1 K, by Stull (J. Appl. Meteor. Climatol. 50, 2011)."""
    return np.asarray(
        dry_c * np.arctan(0.151977 * np.sqrt(percent + 8.313659))
        + np.arctan(dry_c + percent)
        - np.arctan(percent - 1.676331)
        + 0.00391838 * percent**1.5 * np.arctan(0.023101 * percent)
        - 4.686035
    )


class WeatherFile:
    """The last good forecast, and what is wrong with the file now."""

    def __init__(self, source: WeatherSection, timezone: str) -> None:
        self._source, self._timezone = source, timezone
        self._stamp: tuple[int, ...] | None = None
        self._error: str | None = None
        self.weather: Weather | None = None

    def refresh(self) -> bool:
        """Whether there is a new forecast."""
        stamp, last = stamp_of(self._source.file), self._stamp
        self._stamp = stamp
        if stamp == last:
            return False
        try:
            self.weather, self._error = read_weather(self._source, self._timezone), None
        except InputError as error:
            self._error = str(error)
        return self._error is None

    def problem(self, time_s: float) -> str | None:
        if self._error or not self.weather:
            return self._error
        if self.weather.now(time_s) and self.weather.now(time_s + LEAST_AHEAD_S):
            return None
        return f"{self._source.file} does not cover the next {LEAST_AHEAD_S / 3600:g} h"


def read_weather(source: WeatherSection, timezone: str) -> Weather:
    """Raises InputError."""

    def wanted(like: Wanted, key: str) -> Wanted:
        named = replace(like, column=getattr(source, key), column_option=f"weather.{key}")
        return replace(named, unit=source.unit, unit_option="weather.unit")

    path = source.file
    table = read_table(path, source.zoned(timezone), "weather")
    wet, dry = table.find(wanted(WET_BULB, "wet_bulb")), table.find(wanted(DRY_BULB, "temperature"))
    columns = {
        name: _known(source, series, *PLAUSIBLE_C)
        for name, series in (("wet_bulb", wet), ("dry_bulb", dry))
        if series
    }
    if wet:
        _check_wet_bulb(source, columns["wet_bulb"][1])
        if dry:
            _check_not_above(source, columns["wet_bulb"], columns["dry_bulb"])
        return Weather(columns)
    humidity = table.find(wanted(_RELATIVE_HUMIDITY, "humidity")) if dry else None
    if not humidity or re.search(_NOT_RELATIVE, words(humidity.column)):
        raise InputError(
            f"{path}: found no wet bulb, nor both temperature and relative humidity; name the "
            "columns with weather.wet_bulb, or weather.temperature and weather.humidity"
        )
    times_s, dry_c = columns["dry_bulb"]
    humid_s, written = _known(source, humidity, *PLAUSIBLE_PERCENT)
    as_shares = written.max() <= 1
    percent = np.interp(times_s, humid_s, written * (100 if as_shares else 1))
    _check_wet_bulb(source, wet_c := wet_bulb_c(dry_c, percent))
    return Weather({"wet_bulb": (times_s, wet_c)} | columns)


def _check_wet_bulb(source: WeatherSection, wet_c: Floats) -> None:
    if wet_c.max() > HIGHEST_WET_BULB_C:
        raise InputError(
            f"{source.file}: the wet bulb reaches {wet_c.max():.3g} degC, which is no weather; "
            "check its unit"
        )


def _check_not_above(
    source: WeatherSection, wet: tuple[Floats, Floats], dry: tuple[Floats, Floats]
) -> None:
    (wet_s, wet_c), (dry_s, dry_c) = wet, dry
    _, wet_rows, dry_rows = np.intersect1d(wet_s, dry_s, return_indices=True)
    above_k = np.max(wet_c[wet_rows] - dry_c[dry_rows], initial=0.0)
    if above_k > MOST_ABOVE_DRY_K:
        raise InputError(
            f"{source.file}: the wet bulb is up to {above_k:.3g} K above the temperature, which "
            "cannot be; check their units, and that the columns are not swapped"
        )


def _known(
    source: WeatherSection, series: Series, low: float, high: float
) -> tuple[Floats, Floats]:
    known = np.isfinite(series.values)
    values = series.values[known]
    if len(values) < 2:
        raise InputError(f"{source.file}: {series.column!r} has under two values; write it again")
    if values.min() < low or values.max() > high:
        raise InputError(
            f"{source.file}: {series.column!r} runs from {values.min():g} to {values.max():g}, "
            "which is no weather; check its unit, and leave missing values empty"
        )
    return series.time_s[known], values
