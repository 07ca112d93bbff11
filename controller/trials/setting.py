"""What a demo or backtest runs on: the plant, its load and weather, the span and the tariff."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from controller.display import local_time
from controller.errors import InputError
from controller.files.cells import TableError
from controller.files.columns import LOAD, Wanted
from controller.files.series import Series
from controller.files.table import Table, TableOptions, read_table
from controller.settings.group import PART_LOADS
from controller.settings.site import Site
from controller.tariffs import Tariff, load_tariff
from controller.thermo.refrigerant import refrigerant
from controller.trials import commission
from controller.trials.loads import Columns, load_columns, load_trace
from controller.trials.outcome import Outcome, Run, outcome
from controller.trials.records import span_s, trace_of
from controller.trials.scenario_file import load_scenario, scenario_path
from controller.trials.site_plant import plants_like, tags_like
from controller.trials.site_zone import zone_fitting, zone_name
from controller.units import DAY_S
from simulator import synthetic
from simulator.reference import Product, Reference
from simulator.scenario import FanKind, Scenario, Trace

SCENARIO_START = "2026-06-01"  # a Monday, in summer
SHORTEST_S = 900.0
MOST_FAN_PERCENT = 20
MADE_UP_WEATHER = "synthetic northern weather"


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
    reference: Reference | None = None  # the assumptions, if the plant is the reference plant
    lead_in_s: float = 0.0  # run before the start, and not counted
    demand_share: float = 1.0  # of each demand charge, where the run stands for a whole month
    joint_plan: bool = True

    def outcome(self, run: Run) -> Outcome:
        return outcome(run, self.tariff, self.timezone, self.demand_share)

    def site(self, policy: str, url: str = commission.IN_MEMORY) -> Site:
        """The controller's settings: the user's own if given, at the simulator's addresses."""
        settings = commission.site_settings(self.scenario, self.timezone, policy, url)
        settings["control"]["joint_plan"] = self.joint_plan
        site = commission.commissioned(settings)
        if not self.user_site:
            return site
        groups = {
            name: users.model_copy(update={"plc": own.plc, "tags": tags_like(users.tags, own.tags)})
            for name, own in site.group.items()
            for users in [self.user_site.group[name]]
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


def reference_plant(
    *,
    product: Product | None = None,
    fan_percent: float | None = None,
    fan_kind: FanKind | None = None,
    part_load: str | None = None,
) -> Reference:
    """What is not given stays as assumed."""
    if fan_percent is not None and not 0 <= fan_percent <= MOST_FAN_PERCENT:
        raise InputError(f"--fans {fan_percent:g}: give from 0 to {MOST_FAN_PERCENT}% of capacity")
    usual = Reference()
    return Reference(
        product or usual.product,
        usual.fan_share if fan_percent is None else fan_percent / 100,
        fan_kind or usual.fan_kind,
        PART_LOADS[part_load] if part_load else usual.half_load_power,
    )


def from_load(
    path: Path,
    options: TableOptions,
    *,
    load: Wanted = LOAD,
    start: str | None = None,
    days: float | None = None,
    site: tuple[Site, Columns] | None = None,
    reference: Reference = Reference(),  # noqa: B008
    meters: tuple[Wanted, Wanted] | None = None,
) -> Setting:
    """`site` is a site file and the groups to run; `meters` are site and compressor power."""
    if site:
        options = options.zoned(site[0].site.timezone)
    table = read_table(path, options)
    series, *_ = loads = load_columns(path, table, load, site[1] if site else {})
    notes = list(dict.fromkeys(note for each in loads for note in each.notes))
    try:
        timezone = _zone(series, options.timezone, notes)
        span = first_s, last_s = _shared_span_s(loads)
        start_s, duration_s = _run_within(span, timezone, notes, start=start, days=days)
    except (InputError, TableError) as error:
        raise InputError(f"{path}: {error}") from None
    traces = [load_trace(path, each, span, notes) for each in loads]

    if site:
        groups, about = plants_like(site[0], dict(zip(site[1], traces, strict=True)))
    else:
        groups = (reference.group(traces[0]),)
        about = f"the reference plant, sized from {path.name} ({groups[0].capacity_kw:,.0f} kW): "
        about += reference.words
    other = None
    if meters:
        other = _rest_of_site(_metered(path, table, series, meters), span, notes)
        about += "; the rest of the site is in cost and peak, but not in energy"
    weather = synthetic.wet_bulb(first_s - DAY_S, (last_s - first_s) / DAY_S + 2, timezone, seed=1)
    built = Scenario(path.name, start_s, groups, weather, other_load_kw=other, timezone=timezone)
    about += f"; {MADE_UP_WEATHER}"
    return Setting(
        built,
        timezone,
        duration_s,
        about,
        notes=tuple(notes),
        user_site=site[0] if site else None,
        as_written=series.as_written,
        reference=None if site else reference,
        joint_plan=not site or site[0].control.joint_plan,
    )


def _shared_span_s(loads: list[Series]) -> tuple[float, float]:
    starts_s, ends_s = zip(*map(span_s, loads), strict=True)
    if max(starts_s) >= min(ends_s):
        raise InputError("the groups' loads share no time; export them for one period")
    return max(starts_s), min(ends_s)


def _run_within(
    span: tuple[float, float],
    timezone: str,
    notes: list[str],
    *,
    start: str | None,
    days: float | None,
) -> tuple[float, float]:
    """When the run starts, and how long it lasts."""
    first_s, last_s = span
    start_s = _moment_s(start, timezone) if start else first_s
    if first_s - DAY_S < start_s < first_s:  # the file begins later on that very day
        start_s = first_s
    covered = " to ".join(local_time(s, timezone, "%Y-%m-%d %H:%M") for s in (first_s, last_s))
    left_s = (last_s - start_s) // 1800 * 1800
    if start_s < first_s or left_s <= 0:
        raise InputError(f"it covers {covered}; give a --start within that")
    duration_s = left_s if days is None else min(_duration_s(days), left_s)
    if days is not None and duration_s < _duration_s(days) - 3600:
        notes.append(f"the file covers {covered}, so only {duration_s / DAY_S:.1f} days are run")
    return start_s, duration_s


def _zone(series: Series, given: str | None, notes: list[str]) -> str:
    """The zone of days and tariffs: the one given, or else the clock that the file shows."""
    if given or series.offset_s is None:
        return zone_name(given or "UTC")
    name = zone_fitting(series.time_s, series.offset_s)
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


def _rest_of_site(meters: list[Series], span: tuple[float, float], notes: list[str]) -> Trace:
    """The site's power, less the compressors'."""
    whole, own = (trace_of(each, *span, notes) for each in meters)
    return replace(whole, values=tuple(np.subtract(whole.values, own.values).tolist()))


def with_weather(
    setting: Setting, path: Path, options: TableOptions, discharge: Wanted, wet_bulb: Wanted
) -> Setting:
    """Discharge pressure where the file has it and wet bulb is not asked for; else wet bulb."""
    timezone = None if setting.as_written else setting.timezone
    table = read_table(path, options.model_copy(update={"timezone": timezone}))
    wet_bulb_asked = (wet_bulb.column or wet_bulb.unit) and not discharge.column
    pressure = None if wet_bulb_asked else table.find(discharge)
    series = pressure or table.series(wet_bulb)
    notes, built = list(series.notes), setting.scenario
    try:
        trace = _beside_load(series, setting, notes)
        if pressure:
            built = replace(built, condensing_c=_condensing_c(trace, built.groups[0].refrigerant))
        else:
            built = replace(built, wet_bulb_c=trace)
    except (InputError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    about = setting.about.replace(MADE_UP_WEATHER, f"{series.column} from {path.name}")
    return replace(setting, scenario=built, about=about, notes=(*setting.notes, *notes))


def _beside_load(series: Series, setting: Setting, notes: list[str]) -> Trace:
    """From the start of the load's record to the end of the run."""
    if setting.as_written and not series.as_written:
        raise InputError("its times state a zone and the load's do not; give --timezone")
    start_s, load = setting.scenario.start_s, setting.scenario.groups[0].load_kw
    end_s, (first_s, last_s) = start_s + setting.duration_s, span_s(series)
    if last_s <= start_s or first_s >= end_s:
        raise InputError(f"column {series.column!r} has no data at the load's dates")
    return trace_of(series, load.start_s + load.step_s / 2, end_s, notes)


def _condensing_c(discharge_kpa: Trace, refrigerant_name: str) -> Trace:
    fluid = refrigerant(refrigerant_name)
    fluid.check_pressure(float(np.median(discharge_kpa.values)))
    return replace(discharge_kpa, values=tuple(map(fluid.saturation_c, discharge_kpa.values)))
