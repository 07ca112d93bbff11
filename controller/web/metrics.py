"""/metrics, worked out at each scrape. What is unknown or out of date is left out."""

from collections.abc import Iterator, Mapping
from importlib.metadata import version

import numpy as np
from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.metrics_core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from controller.cycle.at_meter import at_meter
from controller.cycle.decision import Decision
from controller.cycle.learnt import learnt
from controller.daemon.daemon import Daemon
from controller.daemon.runner import Cycle
from controller.safety.states import State
from controller.signals.alarms import ALARMS
from controller.web.health import Health
from drivers.interface import Quality, WriteStatus

KILO, KWH_J = 1e3, 3.6e6
Writes = Mapping[tuple[str, str], int]  # by group and result

# Each metric's attribute, its factor to the base unit, and its help.
DECIDED = {
    "room_temperature_celsius": ("room_c", 1, "The warmest room sensor."),
    "room_coldest_temperature_celsius": ("coldest_room_c", 1, "The coldest room sensor."),
    "suction_pressure_pascals": ("suction_kpa", KILO, "Suction pressure, absolute."),
    "suction_setpoint_pascals": (
        "setpoint_kpa",
        KILO,
        "The setpoint, absolute; in shadow, the one wanted.",
    ),
    "condensing_temperature_celsius": (
        "condensing_c",
        1,
        "Condensing temperature, measured or else as set.",
    ),
    "load_watts": ("load_kw", KILO, "Heat arriving in the room, as estimated."),
    "load_forecast_watts": ("forecast_kw", KILO, "The forecast of that heat for this period."),
    "heat_removed_watts": ("heat_kw", KILO, "Heat that the coils remove."),
    "buffer_joules": ("buffer_kwh", KWH_J, "Cold stored below the room's limit, as estimated."),
    "compressor_power_watts": ("power_kw", KILO, "Compressor power, measured or else modelled."),
    "site_power_watts": ("site_kw", KILO, "Power at the site's meter, or else of all the groups."),
    "room_aim_celsius": ("aim_c", 1, "The mean air temperature that the plan steers for."),
    "room_setpoint_celsius": (
        "room_setpoint_c",
        1,
        "The thermostats' setpoint; in shadow, the one wanted.",
    ),
}
LEARNT = {
    "storage_joules_per_kelvin": (
        "storage_kwh_k",
        KWH_J,
        "Cold that a kelvin of colder air stores in four hours.",
    ),
    "storage_doubt_ratio": ("storage_doubt", 1, "Half its 95% interval, as a share, once fitted."),
    "site_file_storage_joules_per_kelvin": (
        "site_file_storage_kwh_k",
        KWH_J,
        "That storage by the site file.",
    ),
    "coil_ua_watts_per_kelvin": ("ua_kw_k", KILO, "The coils' UA, as learnt."),
    "site_file_coil_ua_watts_per_kelvin": ("site_file_ua_kw_k", KILO, "That UA by the site file."),
    "compressor_power_ratio": ("power_ratio", 1, "Compressor power over the site file's model."),
    "probing": ("probing", 1, "1 while it steps the air to learn the storage."),
}
AT_METER = {
    "plant_power_watts": ("plant_kw", KILO, "Compressors, fans and condenser, for this group."),
    "booster_lift_power_watts": ("lifting_kw", KILO, "What a high stage spends on boosters' heat."),
    "booster_capacity_watts": ("spare_kw", KILO, "The heat that it can take from them."),
    "site_power_cap_watts": ("cap_kw", KILO, "The cap on the site's power, while there is one."),
    "curtailed": ("curtailed", 1, "1 while the curtail contact is closed."),
    "curtail_left_seconds": ("curtail_h", 3600, "How much longer the room allows that."),
    "trial_off": ("trial_off", 1, "In a trial, 1 on the PLC's days and 0 on coldshift's."),
    "planned_price_per_kwh": ("price", 1, "A further kWh, at the tier that the month will reach."),
    "ratchet_demand_watts": ("ratchet_kw", KILO, "The demand that a ratchet bills in any case."),
    "coincident_price_per_kwh": ("coincident_price", 1, "Expected, in the next grid peak window."),
    "coincident_start_timestamp_seconds": ("coincident_s", 1, "When that window starts."),
    "weather_condensing_shift_kelvin": ("weather_k", 1, "What the weather file adds for a day."),
    "groups_planned_together": (
        "groups_planned",
        1,
        "Groups in this group's plan, itself included.",
    ),
}
SET = {
    "room_limit_celsius": ("room_limit_c", 1, "The warmest that the room may be."),
    "room_floor_celsius": ("room_floor_c", 1, "The coldest that the room may be."),
}


def registry(daemon: Daemon, health: Health, writes: Writes) -> CollectorRegistry:
    own = CollectorRegistry()
    own.register(_Collector(daemon, health, writes))
    ProcessCollector(registry=own)
    return own


def _family(
    name: str, meaning: str, labels: str, samples: Mapping[tuple[str, ...], float]
) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"coldshift_{name}", meaning, labels=labels.split())
    for values, number in samples.items():
        family.add_metric(values, float(number))
    return family


class _Collector(Collector):
    def __init__(self, daemon: Daemon, health: Health, writes: Writes) -> None:
        self._daemon, self._health, self._writes = daemon, health, writes
        self._version = version("coldshift")

    def collect(self) -> Iterator[Metric]:
        yield from self._site()
        yield from self._groups()

    def _site(self) -> Iterator[Metric]:
        daemon, site, stopped = self._daemon, self._daemon.site, self._health.stopped()
        simulated = str(daemon.simulated).lower()
        yield _family(
            "info",
            "Always 1; the labels describe this daemon.",
            "version name mode policy simulated",
            {(self._version, site.site.name, site.site.mode, site.policy, simulated): 1},
        )
        yield _family("healthy", "1 while cycles run, as /healthz says.", "", {(): not stopped})
        yield _family(
            "cycle_age_seconds",
            "Time since this PLC's last cycle ended.",
            "plc",
            {(plc,): self._health.age_s(plc) for plc in daemon.polled_s},
        )
        yield _family(
            "plc_up",
            "1 if the PLC answered its last poll.",
            "plc",
            {
                (plc,): any(reading.quality is not Quality.UNREACHABLE for reading in link.readings)
                for plc, link in daemon.links.items()
                if link.readings and plc not in stopped
            },
        )
        yield _family("energy_price_per_kwh", "The price of energy now.", "currency", self._price())

    def _price(self) -> dict[tuple[str, ...], float]:
        if (tariff := self._daemon.tariff) is None:
            return {}
        rates = tariff.rates(np.array([self._daemon.clock.wall_s()]))
        return {(tariff.currency,): rates.price[0]}

    def _groups(self) -> Iterator[Metric]:
        daemon = self._daemon
        last = {name: runner.latest for name, runner in daemon.groups.items() if runner.latest}
        decisions = {
            name: cycle.decision
            for name, runner in daemon.groups.items()
            if (cycle := self._health.current(runner))
        }
        yield _family(
            "state",
            "1 for the state that the group is in, 0 for the others.",
            "group state",
            {(name, state): d.state is state for name, d in decisions.items() for state in State},
        )
        # An alarm outlasts a stopped cycle: nothing has shown that its cause is gone.
        alarms = {name: cycle.decision.alarms for name, cycle in last.items()}
        yield _family(
            "alarm_active",
            "1 for each alarm in force. A site's own alarms have an empty group.",
            "group alarm severity",
            {
                (name, code, ALARMS[code].severity): 1
                for name, codes in (alarms | {"": daemon.alarms.active}).items()
                for code in codes
            },
        )
        yield _family(
            "cycles_total",
            "Cycles since the daemon started.",
            "group",
            {(name,): last[name].number if name in last else 0 for name in daemon.groups},
        )
        yield _family(
            "setpoint_writes_total",
            "Setpoint writes since the daemon started, by result.",
            "group result",
            {(n, s): self._writes.get((n, s), 0) for n in daemon.groups for s in WriteStatus},
        )
        yield from self._figures(last, decisions)

    def _figures(self, last: dict[str, Cycle], decisions: dict[str, Decision]) -> Iterator[Metric]:
        groups = self._daemon.site.group
        plants = {n: plant for n, d in decisions.items() if (plant := learnt(groups[n], d))}
        meters = {
            n: at_meter(d, last[n].plan, last[n].snapshot.time_s) for n, d in decisions.items()
        }
        tables = (DECIDED, decisions), (LEARNT, plants), (AT_METER, meters), (SET, groups)
        for table, sources in tables:
            for metric, (attribute, factor, meaning) in table.items():
                values = {name: getattr(source, attribute) for name, source in sources.items()}
                yield _family(
                    metric,
                    meaning,
                    "group",
                    {(name,): v * factor for name, v in values.items() if v is not None},
                )
