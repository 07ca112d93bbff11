"""What a demo or backtest runs on: the plant, its load and weather, the span and the tariff."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from controller.display import local_time
from controller.errors import InputError
from controller.files.cells import TableError
from controller.files.columns import LOAD, Wanted
from controller.files.series import Series
from controller.files.table import Table, TableOptions, read_table
from controller.files.zones import zone_fitting, zone_name
from controller.settings.group import Group
from controller.settings.site import Site
from controller.tariffs import Tariff, load_tariff
from controller.thermo.refrigerant import refrigerant
from controller.trials import commission
from controller.trials.records import span_s, trace_of
from controller.trials.scenario_file import load_scenario, scenario_path
from controller.units import DAY_S
from simulator import scenario, synthetic
from simulator.fluid import BEST_EFFICIENCY
from simulator.reference import ASSUMPTIONS, reference_group
from simulator.scenario import Scenario, Trace

SCENARIO_START = "2026-06-01"  # a Monday, in summer
SHORTEST_S = 900.0


@dataclass(frozen=True)
class Setting:
    scenario: Scenario
    timezone: str
    duration_s: float
    about: str  # the plant's assumptions, which go wherever its results go
    notes: tuple[str, ...] = ()
    tariff: Tariff | None = None
    user_site: Site | None = None
    as_written: bool = False  # the load's zone is unknown, and its wall clock stands in for UTC

    def site(self, policy: str, url: str = commission.IN_MEMORY) -> Site:
        """The controller's settings: the user's own if given, on the simulator's tags."""
        settings = commission.site_settings(self.scenario, self.timezone, policy, url)
        site = commission.commissioned(settings)
        if not self.user_site:
            return site
        groups = {
            name: self.user_site.group[name].model_copy(update={"plc": own.plc, "tags": own.tags})
            for name, own in site.group.items()
        }
        period_s = max(self.user_site.control.period_s, site.control.poll_s)
        timing = {
            "period_s": period_s,
            "horizon_s": max(self.user_site.control.horizon_s, period_s),
        }
        return site.model_copy(
            update={"group": groups, "control": site.control.model_copy(update=timing)}
        )

    def priced(self, path: Path | None) -> "Setting":
        if path is None:
            return self
        start_s = self.scenario.start_s
        tariff = load_tariff(path, self.timezone).aligned_to(start_s, start_s + self.duration_s)
        notes = (*self.notes, *tariff.notes)
        if self.as_written and tariff.terms.prices:
            notes += (
                "the load's times state no zone, so are taken as UTC; if the prices state one, "
                "give --timezone, or they will be hours out of step with the load",
            )
        return replace(self, tariff=tariff, notes=notes)


def _moment_s(text: str, timezone: str) -> float:
    try:
        moment = datetime.fromisoformat(text.strip())
        time_s = (
            moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(timezone))
        ).timestamp()
    except (ValueError, OverflowError):
        raise InputError(f"--start {text}: write a date as 2012-06-04") from None
    if not 1971 <= moment.year <= 2200:
        raise InputError(f"--start {text}: give a year from 1971 to 2200")
    return time_s // SHORTEST_S * SHORTEST_S


def _duration_s(days: float) -> float:
    if not SHORTEST_S / DAY_S <= days <= 7300:
        raise InputError(f"--days {days:g}: give from a quarter hour (0.011) to 7300 days")
    return round(days * DAY_S / 1800 + 0.01) * 1800.0


def from_scenario(name: str, start: str | None, days: float) -> Setting:
    path, duration_s = scenario_path(name), _duration_s(days)
    _, timezone = load_scenario(path, 0.0, 0)
    built, _ = load_scenario(path, _moment_s(start or SCENARIO_START, timezone), days)
    about = f"the scenario {built.name!r}, with synthetic load and weather"
    return Setting(built, timezone, duration_s, about)


def _like(name: str, group: Group, load_kw: Trace) -> scenario.Group:
    """A plant that is just what its site file says."""
    return scenario.Group(
        name=name,
        refrigerant=refrigerant(group.refrigerant).name,
        room_limit_c=group.room_limit_c,
        room_floor_c=group.room_floor_c,
        capacity_kw=group.capacity_kw,
        ua_kw_k=group.ua_kw_k,
        thermal_mass_kwh_k=group.thermal_mass_kwh_k,
        air_to_product_kw_k=group.thermal_mass_kwh_k * 3600 / group.product_lag_s,
        wall_gain_kw_k=group.wall_gain_kw_k,
        suction_min_kpa=group.suction.min_kpa,
        suction_max_kpa=group.suction.max_kpa,
        max_fall_kpa_s=group.suction.max_fall_kpa_s,
        max_rise_kpa_s=group.suction.max_rise_kpa_s,
        load_kw=load_kw,
        compressors=group.compressors.count,
        half_load_power=group.compressors.half_load_power,
        power_scale=BEST_EFFICIENCY / group.compressors.efficiency,
    )


def from_load(
    path: Path,
    options: TableOptions,
    *,
    load: Wanted = LOAD,
    start: str | None = None,
    days: float | None = None,
    site: tuple[Site, str] | None = None,
    half_load_power: float = 0.53,
    meters: tuple[Wanted, Wanted] | None = None,
) -> Setting:
    """`site` is a site file and one of its groups; `meters` are site and compressor power."""
    if site and not options.timezone:
        options = replace(options, timezone=site[0].site.timezone)
    table = read_table(path, options)
    series = table.series(load)
    notes = list(series.notes)
    try:
        timezone = _zone(series, options.timezone, notes)
        first_s, last_s = span_s(series)
        trace = trace_of(series, first_s, last_s, notes)
    except (InputError, TableError) as error:
        raise InputError(f"{path}: {error}") from None
    if negative := sum(value < 0 for value in trace.values):
        notes.append(f"{series.column}: {negative} negative loads count as none")
        trace = replace(trace, values=tuple(max(value, 0.0) for value in trace.values))
    if max(trace.values) <= 0:
        raise InputError(f"{path}: {series.column!r} has no load in it; name another --load-column")

    start_s = _moment_s(start, timezone) if start else first_s
    if first_s - DAY_S < start_s < first_s:  # the file begins later on that very day
        start_s = first_s
    covered = " to ".join(local_time(s, timezone, "%Y-%m-%d %H:%M") for s in (first_s, last_s))
    left_s = (last_s - start_s) // 1800 * 1800
    if start_s < first_s or left_s <= 0:
        raise InputError(f"{path}: it covers {covered}; give a --start within that")
    duration_s = left_s if days is None else min(_duration_s(days), left_s)
    if days is not None and duration_s < _duration_s(days) - 3600:
        notes.append(f"the file covers {covered}, so only {duration_s / DAY_S:.1f} days are run")

    if site:
        group = _like(site[1], site[0].group[site[1]], trace)
        about = f"a plant built from group {site[1]!r} of the site file"
    else:
        group = reference_group(trace, half_load_power)
        about = (
            f"the reference plant, sized from {path.name} ({group.capacity_kw:,.0f} kW): "
            f"{ASSUMPTIONS}; {half_load_power:.0%} of a compressor's power at half capacity"
        )
    other = None
    if meters:
        whole, own = (
            trace_of(each, first_s, last_s, notes) for each in _metered(path, table, series, meters)
        )
        about += "; the rest of the site is in cost and peak, but not in energy"
        other = replace(whole, values=tuple(np.subtract(whole.values, own.values).tolist()))
    weather = synthetic.wet_bulb(first_s - DAY_S, (last_s - first_s) / DAY_S + 2, timezone, seed=1)
    built = Scenario(path.name, start_s, (group,), weather, other_load_kw=other)
    about += "; synthetic northern weather"
    user_site = site[0] if site else None
    return Setting(
        built, timezone, duration_s, about, tuple(notes), None, user_site, series.as_written
    )


def _zone(series: Series, given: str | None, notes: list[str]) -> str:
    """The zone of days and tariffs: the one given, or else the clock that the file shows."""
    if given or series.as_written:
        return zone_name(given or "UTC")
    name = zone_fitting(series.offsets)
    if name is None:
        raise InputError("its offsets from UTC fit no one zone; give the site's with --timezone")
    notes.append(
        "the file's times are in UTC, so days and tariff hours are too; if the site's clock "
        "differs, give --timezone"
        if name == "UTC"
        else "days and tariff hours follow the file's own clock; --timezone sets another"
    )
    return name


def _metered(path: Path, table: Table, load: Series, meters: tuple[Wanted, Wanted]) -> list[Series]:
    found = [table.series(each) for each in meters]
    if len({each.column for each in (load, *found)}) < 3:
        raise InputError(
            f"{path}: --whole-site needs a column each of load, site power and compressor "
            "power; name the last two with --site-power-column and --power-column"
        )
    return found


def with_weather(
    setting: Setting, path: Path, options: TableOptions, discharge: Wanted, wet_bulb: Wanted
) -> Setting:
    """Discharge pressure where the file has it and wet bulb is not asked for; else wet bulb."""
    timezone = None if setting.as_written else setting.timezone
    table, built = read_table(path, replace(options, timezone=timezone)), setting.scenario
    wet_bulb_asked = (wet_bulb.column or wet_bulb.unit) and not discharge.column
    pressure = None if wet_bulb_asked else table.find(discharge)
    series = pressure or table.series(wet_bulb)
    notes, load = list(series.notes), built.groups[0].load_kw
    try:
        if setting.as_written and not series.as_written:
            raise InputError("its times state a zone and the load's do not; give --timezone")
        first_s, last_s = span_s(series)
        if last_s <= built.start_s or first_s >= built.start_s + setting.duration_s:
            raise InputError(f"column {series.column!r} has no data at the load's dates")
        start_s = load.start_s + load.step_s / 2
        trace = trace_of(series, start_s, built.start_s + setting.duration_s, notes)
        changes: dict[str, Any] = {"wet_bulb_c": trace}
        if pressure:
            fluid = refrigerant(built.groups[0].refrigerant)
            fluid.check_pressure(float(np.median(trace.values)))
            condensing_c = tuple(map(fluid.saturation_c, trace.values))
            changes = {"condensing_c": replace(trace, values=condensing_c)}
    except (InputError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    about = setting.about.replace("synthetic northern weather", f"{series.column} from {path.name}")
    return replace(
        setting, scenario=replace(built, **changes), about=about, notes=(*setting.notes, *notes)
    )
