"""Watches what belongs to the whole site: tariff, prices, weather, certificates, clocks, store."""

import asyncio

import numpy as np
from structlog.typing import FilteringBoundLogger

from controller.daemon.daemon import Daemon
from controller.daemon.narrator import log_alarm
from controller.daemon.recorder import Recorder
from controller.display import local_time
from controller.errors import InputError
from controller.store.writer import Writer
from controller.tariffs import Tariff, TariffFile
from controller.units import DAY_S
from controller.weather import WeatherFile

CERTIFICATE_WARNING_S = 30 * DAY_S
CERTIFICATE_CHECK_S = 3600.0
MOST_SKEW_S = 300.0
# Day-ahead prices are out by late afternoon, so a file that is kept up always reaches this far.
PRICES_AHEAD_S = 4 * 3600.0
PRICE_STEP_S = 300.0  # no market trades in less


def log_tariff(log: FilteringBoundLogger, tariff: Tariff) -> None:
    log.info("tariff_loaded", message=" ".join([f"tariff: {tariff.name}.", *tariff.notes]))


class Housekeeper:
    def __init__(
        self,
        daemon: Daemon,
        tariff_file: TariffFile | None,
        *,
        writer: Writer,
        recorder: Recorder,
        log: FilteringBoundLogger,
    ) -> None:
        self._daemon, self._tariff_file, self._log = daemon, tariff_file, log
        self._writer, self._recorder = writer, recorder
        self._causes: dict[str, str | None] = {}
        self._certificates_due_s, site = 0.0, daemon.site
        self._weather = WeatherFile(site.weather, site.site.timezone) if site.weather else None
        recorder.site_alarms({})

    async def run(self) -> None:
        while True:
            await self.check()
            await asyncio.sleep(min(self._daemon.site.control.poll_s, 5.0))

    async def check(self) -> None:
        """Files are read in a thread, so that no disk holds up control."""
        self._take_tariff(await asyncio.to_thread(self._new_tariff))
        self._causes["prices_estimated"] = await asyncio.to_thread(self._unpriced)
        if self._weather:
            self._take_weather(self._weather, await asyncio.to_thread(self._weather.refresh))
        if (now_s := self._daemon.clock.steady_s()) >= self._certificates_due_s:
            self._certificates_due_s = now_s + CERTIFICATE_CHECK_S
            self._causes["certificate_expiring"] = await asyncio.to_thread(self._expiring)
        self._update_alarms()

    def check_offline(self) -> None:
        """For a daemon with no event loop to hold up, and no link that needs a certificate."""
        self._take_tariff(self._new_tariff())
        self._causes["prices_estimated"] = self._unpriced()
        if self._weather:
            self._take_weather(self._weather, self._weather.refresh())
        self._update_alarms()

    def _update_alarms(self) -> None:
        daemon, causes, now_s = self._daemon, self._causes, self._daemon.clock.steady_s()
        causes["store_failing"] = self._writer.problem
        self._log_set_aside()
        causes["clock_skew"] = self._skewed()
        changes = daemon.alarms.update({code: why for code, why in causes.items() if why}, now_s)
        for change in changes:
            log_alarm(self._log, change)
        if changes:
            self._recorder.site_alarms(dict(daemon.alarms.active))

    def _log_set_aside(self) -> None:
        while self._writer.set_aside:
            aside = self._writer.set_aside.pop()
            self._log.error(
                "store_set_aside",
                message=f"the history file is damaged; it is kept as {aside}, and a new one begun",
                path=str(aside),
            )

    def _skewed(self) -> str | None:
        skews_s = {plc: link.driver.clock_skew_s or 0.0 for plc, link in self._daemon.links.items()}
        plc, skew_s = max(skews_s.items(), key=lambda each: abs(each[1]))
        return f"{plc} is off by {skew_s / 60:+.0f} min" if abs(skew_s) > MOST_SKEW_S else None

    def _take_tariff(self, found: Tariff | InputError | None) -> None:
        if isinstance(found, InputError):
            self._causes["tariff_unreadable"] = str(found)
        elif found:
            self._daemon.tariff, self._causes["tariff_unreadable"] = found, None
            log_tariff(self._log, found)
            if self._tariff_file and (doubt := self._tariff_file.doubt):
                message = f"tariff: {doubt}. These prices are in use; check their unit."
                self._log.warning("prices_doubted", message=message)

    def _take_weather(self, file: WeatherFile, is_new: bool) -> None:
        self._causes["weather_stale"] = file.problem(self._daemon.clock.wall_s())
        if is_new and file.weather:
            self._daemon.weather, zone = file.weather, self._daemon.site.site.timezone
            until = local_time(file.weather.until_s, zone, "%a %d %b %H:%M")
            self._log.info("weather_loaded", message=f"weather: a forecast until {until}")

    def _new_tariff(self) -> Tariff | InputError | None:
        site = self._daemon.site
        try:
            if self._tariff_file:
                return self._tariff_file.tariff if self._tariff_file.refresh() else None
            if site.tariff:  # it could not be read at start-up
                self._tariff_file = TariffFile(site.tariff.file, site.site.timezone)
                return self._tariff_file.tariff
        except InputError as error:
            return error
        except Exception as error:  # no file is worth stopping control for
            return InputError(f"a fault in coldshift while reading it: {error!r}")
        return None

    def _unpriced(self) -> str | None:
        """Only the next hours count, since every horizon runs past the published prices."""
        site, tariff = self._daemon.site, self._daemon.tariff
        if not (tariff and tariff.terms.prices and site.policy == "economic"):
            return None
        start_s = self._daemon.clock.wall_s() // PRICE_STEP_S * PRICE_STEP_S
        times_s = start_s + np.arange(0.0, PRICES_AHEAD_S + 1, PRICE_STEP_S)
        unpriced_s = times_s[tariff.rates(times_s).estimated]
        if not unpriced_s.size:
            return None
        first = local_time(float(unpriced_s[0]), site.site.timezone, "%a %d %b %H:%M")
        return f"there is no price for {first}"

    def _expiring(self) -> str | None:
        site, found = self._daemon.site, []
        for security in (plc.security for plc in site.plc.values() if plc.security):
            from drivers.certificates import expires_at

            for path in filter(None, (security.certificate, security.server_certificate)):
                try:
                    end_s = expires_at(path)
                except ValueError:
                    continue  # the link's own alarm says why
                if end_s - self._daemon.clock.wall_s() < CERTIFICATE_WARNING_S:
                    found.append(f"{path} on {local_time(end_s, site.site.timezone, '%Y-%m-%d')}")
        return "; ".join(found) or None
