"""Follows the site's demand meter: the window now running, and each charge's peak."""

import math
from dataclasses import dataclass, field

import numpy as np

from controller.estimation.smoothing import Ratio
from controller.tariffs import Tariff, Usage
from controller.units import WEEK_S

REPAY_S = 240.0  # in which a window's excess so far is made up
MOST_OVERRUN = 0.1  # of the highest peak; more was a surprise, and is now paid for
STANDS_S = 120.0  # a dying meter's garbage is briefer, and a slow meter's reading older
KEPT_PEAKS = 300  # three years of eight charges, which is as far back as a ratchet may look


@dataclass
class MonthSoFar:
    start_s: float = 0.0
    kwh: float = 0.0
    seconds: float = 0.0
    peak_kw: float = 0.0
    last_peak_kw: float = 0.0  # the month before's


@dataclass
class Unmodelled:
    """The meter, less every group's plant, to go on from while the meter is lost.

    A failing meter's last reading may be false, so one counts only once another has followed
    it, or it has stood for a while, as a slow meter's does. One that stands for `stuck_s` is
    about to be given up as frozen, and counts no longer. Nor does a zero, which a dead meter gives.
    """

    kw: float = 0.0
    before_kw: float = 0.0
    latest_kw: float = 0.0
    latest_reading_kw: float | None = None
    latest_s: float = 0.0

    def add(self, meter_kw: float, plants_kw: float, now_s: float, *, stuck_s: float) -> None:
        if not meter_kw:
            return
        if meter_kw != self.latest_reading_kw:
            found_kw = meter_kw - plants_kw
            self.before_kw = found_kw if self.latest_reading_kw is None else self.latest_kw
            self.latest_kw, self.latest_reading_kw, self.latest_s = found_kw, meter_kw, now_s
        stands = STANDS_S <= now_s - self.latest_s < stuck_s
        self.kw = self.latest_kw if stands else self.before_kw


@dataclass
class Meter:
    peaks_kw: dict[str, float] = field(default_factory=dict)  # by DemandCharge.key
    window: int = 0
    kw_s: float = 0.0
    seconds: float = 0.0
    guessed_s: float = 0.0  # of those seconds, with the meter lost
    cap_kw: float | None = None  # the highest in this window, if feedback held one throughout
    overruns_kw: dict[str, float] = field(default_factory=dict)  # of a cap, that set a peak
    month: MonthSoFar = field(default_factory=MonthSoFar)
    lately: Ratio = field(default_factory=Ratio)  # power, over the share of the time metered

    def add(
        self,
        tariff: Tariff,
        time_s: float,
        site_kw: float,
        elapsed_s: float,
        *,
        guessed: bool = False,
    ) -> None:
        """Count `site_kw` for the `elapsed_s` that end at `time_s`."""
        length_s = tariff.demand_window_s
        window, into_s = int(time_s // length_s), time_s % length_s
        if window != self.window:
            if window == self.window + 1 and elapsed_s > into_s:
                self._fill(site_kw, elapsed_s - into_s, guessed=guessed)
            if self.seconds >= length_s / 2:
                self._close(tariff, self.kw_s / self.seconds)
            self.window, self.cap_kw = window, 0.0
            self.kw_s = self.seconds = self.guessed_s = 0.0
        self._fill(site_kw, min(elapsed_s, into_s), guessed=guessed)

    def hold_to(self, cap_kw: float) -> None:
        """Call it at every poll, with infinity if nothing can hold power down."""
        if self.cap_kw is not None:
            self.cap_kw = max(self.cap_kw, cap_kw) if cap_kw < math.inf else None

    def free_kw(self) -> dict[str, float]:
        """Feedback overruns a cap a little, so a cap at the peak itself would ratchet it up."""
        most_kw = MOST_OVERRUN * max(self.peaks_kw.values(), default=0.0)
        return {
            key: max(peak_kw - min(self.overruns_kw.get(key, 0.0), most_kw), 0.0)
            for key, peak_kw in self.peaks_kw.items()
        }

    def usage(self) -> Usage | None:
        """None until a demand window has been metered."""
        if not self.lately.modelled:
            return None
        month, mean_kw = self.month, self.lately.value(0.0)
        peak_kw = max(month.peak_kw, month.last_peak_kw)
        return Usage(
            mean_kw=mean_kw,
            peak_kw=peak_kw,
            peaks_kw=dict(self.peaks_kw),
            month_start_s=month.start_s,
            metered_kwh=month.kwh,
            metered_s=month.seconds,
        )

    def allowed_kw(self, cap_kw: float) -> float:
        """The power from now on that would bring this window's mean to `cap_kw`."""
        saved_kw_s = cap_kw * self.seconds - self.kw_s
        # Suction cannot turn on a pin, so the next window would inherit any late spending.
        return cap_kw + min(0.0, saved_kw_s) / REPAY_S

    def _fill(self, site_kw: float, seconds: float, *, guessed: bool) -> None:
        self.kw_s += site_kw * seconds
        self.seconds += seconds
        self.guessed_s += seconds * guessed

    def _count(self, month_start_s: float, mean_kw: float, window_s: float) -> None:
        if month_start_s != self.month.start_s:
            self.month = MonthSoFar(month_start_s, last_peak_kw=self.month.peak_kw)
        self.month.kwh += mean_kw * window_s / 3600
        self.month.seconds += window_s
        self.month.peak_kw = max(self.month.peak_kw, mean_kw)
        self.lately.add(mean_kw, 1.0, window_s, WEEK_S)

    def _close(self, tariff: Tariff, mean_kw: float) -> None:
        middle_s = (self.window + 0.5) * tariff.demand_window_s
        self._count(tariff.billing_month(middle_s)[0], mean_kw, tariff.demand_window_s)
        if self.guessed_s > self.seconds / 2:  # a ratchet would keep the guess for a year
            return
        for charge in tariff.rates(np.array([middle_s])).charges:
            key, peak_kw = charge.key, self.peaks_kw.pop(charge.key, 0.0)
            self.peaks_kw[key] = max(peak_kw, mean_kw)
            if mean_kw > peak_kw and self.cap_kw is not None:
                # A tighter cap than this charge's own was some other charge's.
                known_kw = self.overruns_kw.get(key, 0.0)
                overrun_kw = mean_kw - max(self.cap_kw, peak_kw - known_kw)
                self.overruns_kw[key] = max(known_kw, overrun_kw)
        for key in list(self.peaks_kw)[:-KEPT_PEAKS]:
            del self.peaks_kw[key]
            self.overruns_kw.pop(key, None)
