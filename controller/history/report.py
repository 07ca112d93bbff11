"""A period's energy, cost, temperatures and saving, summed from the stored quarter hours.

The field names of these dataclasses are the keys of `coldshift report --json`.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import TypeVar
from zoneinfo import ZoneInfo

from controller.errors import RunError
from controller.estimation.history import SLOT_S
from controller.history.asking import stamp
from controller.history.metering import Metered, demand_cost, peak_kw, site_meter
from controller.history.saving import BASELINES, Saved, Saving, savings, summed
from controller.history.sums import percent, total
from controller.history.trial_record import TrialResult, midnight_s, trial_result
from controller.plant_model import PlantModel
from controller.settings.site import Site
from controller.store.reader import Reader
from controller.store.schema import Quarter
from controller.units import DAY_S

DEFAULT_SPAN_S = 30 * DAY_S
Item = TypeVar("Item")


@dataclass(frozen=True)
class GroupTotals:
    coverage_percent: float  # of the period, with power known
    in_control_percent: float  # of the period
    energy_kwh: float | None
    measured_percent: float | None  # of the time with power known; the rest is modelled
    energy_cost: float | None
    room_coverage_percent: float
    within_limit_percent: float | None  # of the time with a room reading
    minutes_above_limit: float | None
    warmest_c: float | None
    kelvin_hours_above_limit: float | None
    kelvin_hours_below_floor: float | None
    setpoint_writes: int
    model_error_percent: float | None  # against measured power, by the quarter hour
    saving: dict[str, Saving] | None  # by baseline


@dataclass(frozen=True)
class MeterTotals:
    coverage_percent: float
    energy_kwh: float | None
    measured_percent: float | None  # the rest is the refrigeration plant alone
    priced_percent: float | None
    peak_kw: float | None
    energy_cost: float | None


@dataclass(frozen=True)
class Totals:
    meter: MeterTotals
    groups: dict[str, GroupTotals]
    saving: dict[str, Saving] | None


@dataclass(frozen=True)
class Report:
    start_s: float
    end_s: float
    currency: str | None
    whole: Totals
    demand_cost: float | None
    demand_saving: dict[str, float | None]  # by baseline
    days: dict[date, Totals]
    quarters: dict[str, list[Quarter]]
    simulated: bool
    coincident_cost: float | None = None
    trial: TrialResult | None = None

    @property
    def energy_kwh(self) -> float | None:
        return total(group.energy_kwh for group in self.whole.groups.values())

    @property
    def cost(self) -> float | None:
        return total([self.whole.meter.energy_cost, self.demand_cost, self.coincident_cost])


def build_report(reader: Reader, site: Site, since_s: float | None, until_s: float) -> Report:
    """In whole quarter hours. With no start, the last 30 days or as many as are recorded."""
    zone, end_s = ZoneInfo(site.site.timezone), until_s // SLOT_S * SLOT_S
    start_s = end_s - DEFAULT_SPAN_S if since_s is None else since_s // SLOT_S * SLOT_S
    quarters = {name: reader.quarters(name, start_s, end_s) for name in site.group}
    everything = [quarter for some in quarters.values() for quarter in some]
    if not everything:
        raise RunError(
            f"no whole quarter hour is recorded from {stamp(start_s, zone.key, 'minutes')} to "
            f"{stamp(end_s, zone.key, 'minutes')}; choose another --since and --until, or "
            "let the daemon finish one"
        )
    if since_s is None and not any(reader.plan_at(name, start_s) for name in site.group):
        start_s = min(quarter.time_s for quarter in everything)
    currency = _currency(everything)
    meter = site_meter(quarters)
    saved = {name: savings(PlantModel.of(site, name), some) for name, some in quarters.items()}
    demand = demand_cost(meter, {})
    return Report(
        start_s,
        end_s,
        currency=currency,
        whole=_totals(end_s - start_s, meter, quarters, saved),
        demand_cost=demand,
        demand_saving={
            baseline: _demand_saving(meter, saved, baseline, demand) for baseline in BASELINES
        },
        days=_days((start_s, end_s), zone, meter=meter, quarters=quarters, saved=saved),
        quarters=quarters,
        simulated=reader.simulated,
        coincident_cost=total(
            m.energy_kwh * m.rates.coincident_price for m in meter if m.rates.coincident_price
        ),
        trial=_trial(reader, site, zone, end_s),
    )


def _currency(quarters: list[Quarter]) -> str | None:
    currencies = sorted({quarter.currency for quarter in quarters if quarter.currency})
    if len(currencies) > 1:
        raise RunError(f"prices were in {' and '.join(currencies)}; report each period apart")
    return currencies[0] if currencies else None


def _days(
    period_s: tuple[float, float],
    zone: ZoneInfo,
    *,
    meter: list[Metered],
    quarters: dict[str, list[Quarter]],
    saved: dict[str, list[Saved]],
) -> dict[date, Totals]:
    """Each local day from the first that is recorded to the last, with any gaps."""
    start_s, end_s = period_s
    daily_meter = _by_day(meter, zone, lambda each: each.time_s)
    daily = {name: _by_day(some, zone, lambda q: q.time_s) for name, some in quarters.items()}
    daily_saved = {n: _by_day(some, zone, lambda s: s.quarter.time_s) for n, some in saved.items()}
    days = {}
    recorded = [day for by_day in daily.values() for day in by_day]
    for day in map(
        date.fromordinal, range(min(recorded).toordinal(), max(recorded).toordinal() + 1)
    ):
        days[day] = _totals(
            min(end_s, midnight_s(day + timedelta(1), zone)) - max(start_s, midnight_s(day, zone)),
            daily_meter[day],
            {name: by_day[day] for name, by_day in daily.items()},
            {name: by_day[day] for name, by_day in daily_saved.items()},
        )
    return days


def _trial(reader: Reader, site: Site, zone: ZoneInfo, end_s: float) -> TrialResult | None:
    if not site.trial or (start_s := midnight_s(site.trial.start, zone)) >= end_s:
        return None
    quarters = {name: reader.quarters(name, start_s, end_s) for name in site.group}
    return trial_result(site.trial, quarters, zone, end_s)


def _by_day(
    items: list[Item], zone: ZoneInfo, time_of: Callable[[Item], float]
) -> dict[date, list[Item]]:
    days = defaultdict(list)
    for item in items:
        days[datetime.fromtimestamp(time_of(item), zone).date()].append(item)
    return days


def _share(seconds: float, span_s: float) -> float:
    """A poll's time falls in the quarter hour where it ends, so a sum may overrun by one poll."""
    return min(100.0, 100 * seconds / span_s)


def _totals(
    span_s: float,
    meter: list[Metered],
    quarters: dict[str, list[Quarter]],
    saved: dict[str, list[Saved]],
) -> Totals:
    metered_s = sum(each.seconds for each in meter)
    priced = [(each, each.rates.price) for each in meter if each.rates.price is not None]
    return Totals(
        MeterTotals(
            coverage_percent=_share(metered_s, span_s),
            energy_kwh=total(each.energy_kwh for each in meter),
            measured_percent=percent(
                sum(each.seconds for each in meter if each.measured), metered_s
            ),
            priced_percent=percent(sum(each.seconds for each, _ in priced), metered_s),
            peak_kw=peak_kw(meter),
            energy_cost=total(each.energy_kwh * price for each, price in priced),
        ),
        {name: _group_totals(span_s, some, saved[name]) for name, some in quarters.items()},
        summed([each for some in saved.values() for each in some]),
    )


def _energy_kwh(quarter: Quarter) -> float:
    return (quarter.power_kw or 0.0) * quarter.power_seen_s / 3600


def _group_totals(span_s: float, quarters: list[Quarter], saved: list[Saved]) -> GroupTotals:
    powered = [each for each in quarters if each.power_seen_s]
    watched = [each for each in quarters if each.room_seen_s]
    powered_s = sum(each.power_seen_s for each in powered)
    watched_s = sum(each.room_seen_s for each in watched)
    checked = [each for each in saved if each.quarter.power_measured_s]
    checked_kwh = sum(_energy_kwh(each.quarter) for each in checked)
    return GroupTotals(
        coverage_percent=_share(powered_s, span_s),
        in_control_percent=_share(sum(each.in_control_s for each in quarters), span_s),
        energy_kwh=total(map(_energy_kwh, powered)),
        measured_percent=percent(sum(each.power_measured_s for each in powered), powered_s),
        energy_cost=total(
            _energy_kwh(each) * each.price for each in powered if each.price is not None
        ),
        room_coverage_percent=_share(watched_s, span_s),
        within_limit_percent=percent(
            sum(each.room_seen_s - each.above_limit_s for each in watched), watched_s
        ),
        minutes_above_limit=total(each.above_limit_s / 60 for each in watched),
        warmest_c=max(
            (each.warmest_c for each in watched if each.warmest_c is not None), default=None
        ),
        kelvin_hours_above_limit=total(each.kelvin_hours_above_limit for each in watched),
        kelvin_hours_below_floor=total(each.kelvin_hours_below_floor for each in watched),
        setpoint_writes=sum(each.setpoint_writes for each in quarters),
        model_error_percent=percent(sum(each.misfit_kwh for each in checked), checked_kwh),
        saving=summed(saved),
    )


def _demand_saving(
    meter: list[Metered], saved: dict[str, list[Saved]], baseline: str, paid: float | None
) -> float | None:
    seconds = {each.time_s: each.seconds for each in meter}
    extra_kw: dict[float, float] = defaultdict(float)
    for each in (each for some in saved.values() for each in some):
        share = each.quarter.power_seen_s / seconds[each.quarter.time_s]
        extra_kw[each.quarter.time_s] += each.extra_kw[baseline] * min(share, 1.0)
    otherwise = demand_cost(meter, extra_kw) if extra_kw else None
    return None if otherwise is None or paid is None else otherwise - paid
