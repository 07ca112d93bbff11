"""Keeps the weather table up to date."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from controller.errors import InputError, RunError
from controller.fetch.client import Client
from controller.fetch.met import Air, ask_met
from controller.fetch.output import held_rows, number_of, on_trial, stamp, time_of
from controller.fetch.pacing import Pacing, later_s
from controller.fetch.settings import Weather
from controller.files.csv_out import csv_text
from controller.files.text import write_text
from controller.settings.site import WeatherSection
from controller.units import DAY_S
from controller.weather import LONGEST_GAP_S, read_weather

KEEP_S = 7 * DAY_S
MOST_AHEAD_S = 14 * DAY_S
_HEADER = ("time", "temperature (degC)", "relative humidity (%)")


class WeatherJob:
    def __init__(self, source: Weather, timezone: str, now_s: float) -> None:
        self._source, self._timezone, self._now_s = source, timezone, now_s
        _, held, notes = held_rows(source.file, ",".join(_HEADER), _air_of)
        self._held, self._damaged, self.warnings = sorted(held), bool(notes), list(notes)

    def until_s(self) -> float | None:
        until_s = self._now_s
        for one, other in pairwise(air.time_s for air in self._held):
            if one <= until_s < other <= one + LONGEST_GAP_S:
                until_s = other
        return until_s if until_s > self._now_s else None

    def is_empty(self) -> bool:
        return not self._held

    async def renew(self, client: Client, pacing: Pacing) -> tuple[bool, Pacing]:
        sound = self._held and not self._damaged
        forecast = await ask_met(client, self._source, pacing.modified_s if sound else None)
        self.warnings += forecast.notes
        held = [] if pacing.moved else self._held
        changed = forecast.air is not None and self._take(forecast.air, held)
        return changed, replace(
            pacing,
            written_with=pacing.asked_with,
            due_s=later_s(self._now_s, forecast.fresh_for_s),
            modified_s=forecast.modified_s,
        )

    def _take(self, fresh: Sequence[Air], held: Sequence[Air]) -> bool:
        first_s, last_s = self._now_s - KEEP_S, self._now_s + MOST_AHEAD_S
        fresh = [air for air in fresh if first_s <= air.time_s <= last_s]
        if not fresh or fresh[-1].time_s <= self._now_s:
            raise RunError("the forecast is not for the days ahead; check this computer's clock")
        around = (air for air in held if not fresh[0].time_s <= air.time_s <= fresh[-1].time_s)
        rows = sorted([*fresh, *(air for air in around if first_s <= air.time_s <= last_s)])
        if rows == self._held and not self._damaged:
            return False
        text = csv_text(_HEADER, ((stamp(time_s, self._timezone), *air) for time_s, *air in rows))
        try:
            with on_trial(text.encode()) as path:
                read_weather(WeatherSection(file=path), self._timezone)
        except InputError as error:
            raise RunError(f"the daemon would refuse the new forecast: {error}") from None
        write_text(self._source.file, text)
        self._held = rows
        return True


def _air_of(cells: Sequence[str]) -> Air:
    time, temperature, humidity = cells
    return Air(time_of(time), number_of(temperature), number_of(humidity))
