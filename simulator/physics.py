"""One suction group's rooms: air and product, coils, thermostats and the suction vessel."""

import math
from dataclasses import dataclass

from simulator.machines import Machines
from simulator.scenario import Group, Scenario, Zone

THERMOSTAT_BAND_K = 0.5
SUCTION_LAG_S = 45.0
START_BELOW_LIMIT_K = 1.0
DEFROST_S = 1500.0
DEFROST_COILS = 0.2  # the share of a zone's coils that defrosts at once
DEFROST_HEAT = 0.04  # the heat that it lets into the room, as a share of the zone's capacity


@dataclass(slots=True)
class Drive:
    """What a PLC asks of the plant."""

    suction_c: float  # the compressors pull no lower than this
    capacity: float  # the share of the compressors that may run
    cut_out_c: float  # coils stop here, and start again a thermostat band warmer


@dataclass(slots=True)
class Room:
    zone: Zone
    air_c: float
    product_c: float
    cooling: bool = True
    door_kw: float = 0.0


class Physics:
    def __init__(self, group: Group, scenario: Scenario) -> None:
        self.group = group
        self.machines = Machines(group, scenario)
        start_c = group.room_limit_c - min(
            START_BELOW_LIMIT_K, (group.room_limit_c - group.room_floor_c) / 2
        )
        self.rooms = [Room(zone, start_c, start_c) for zone in group.zones]
        self.load_factor = 1.0
        self.suction_c = group.design_suction_c
        self.arriving_kw = self.removed_kw = group.load_kw.at(scenario.start_s)
        self.condensing_c = self.machines.condensing_c(
            scenario.start_s, self.removed_kw, self.suction_c
        )
        self.power_kw = self.machines.power_kw(self.removed_kw, self.suction_c, self.condensing_c)

    @property
    def stored_kwh(self) -> float:
        """The cold in all air and product, counted from the limit."""
        group = self.group
        mean_c = sum(
            room.zone.size * (room.product_c + group.air_share * (room.air_c - room.product_c))
            for room in self.rooms
        )
        return group.thermal_mass_kwh_k * (group.room_limit_c - mean_c)

    def step(self, time_s: float, step_s: float, drive: Drive) -> None:
        group, hours = self.group, step_s / 3600
        air_kwh_k = group.thermal_mass_kwh_k * group.air_share
        settled = 1 - math.exp(-group.air_to_product_kw_k * hours / air_kwh_k)
        load_kw = group.load_kw.at(time_s + step_s / 2) * self.load_factor

        # The air's path over the step is solved exactly, as free_c - heat * give,
        # so that results hardly depend on the step's length.
        coils = []
        pull_kw_k = pull_kw = 0.0
        warmest_c = -math.inf
        for number, room in enumerate(self.rooms):
            zone = room.zone
            ua_kw_k = group.ua_kw_k * zone.size
            wall_kw = group.wall_gain_kw_k * (group.room_limit_c - room.air_c)
            gain_kw = load_kw * zone.load + wall_kw * zone.size + room.door_kw
            if zone.defrosts_per_day:
                cycle_s = 86400 / zone.defrosts_per_day
                if (time_s + cycle_s * number / len(self.rooms)) % cycle_s < DEFROST_S:
                    ua_kw_k *= 1 - DEFROST_COILS
                    gain_kw += DEFROST_HEAT * group.capacity_kw * zone.size
            link_kw_k = group.air_to_product_kw_k * zone.size
            free_c = room.air_c + settled * (room.product_c + gain_kw / link_kw_k - room.air_c)
            give = settled / link_kw_k
            running = room.cooling or free_c > drive.cut_out_c + THERMOSTAT_BAND_K
            coil_kw_k = ua_kw_k / (1 + ua_kw_k * give) if running else 0.0
            pull_kw_k += coil_kw_k
            pull_kw += coil_kw_k * free_c
            warmest_c = max(warmest_c, free_c)
            coils.append((room, gain_kw, free_c, give, coil_kw_k))

        suction_c = self._suction_c(step_s, drive, pull_kw, pull_kw_k)
        self.suction_c = suction_c = min(suction_c, warmest_c)

        arriving_kw = removed_kw = running_kw = 0.0
        for room, gain_kw, free_c, give, coil_kw_k in coils:
            heat_kw = full_kw = max(0.0, coil_kw_k * (free_c - suction_c)) if drive.capacity else 0
            if room.cooling and free_c - full_kw * give <= drive.cut_out_c:
                room.cooling = False
                heat_kw = max(0.0, (free_c - drive.cut_out_c) / give)
            elif coil_kw_k and not room.cooling:
                room.cooling = True
                heat_kw = min(full_kw, (free_c - drive.cut_out_c - THERMOSTAT_BAND_K) / give)
            air_c = free_c - heat_kw * give
            net_kwh = (gain_kw - heat_kw) * hours / room.zone.size
            net_kwh -= air_kwh_k * (air_c - room.air_c)
            room.product_c += net_kwh / (group.thermal_mass_kwh_k - air_kwh_k)
            room.air_c = air_c
            arriving_kw += gain_kw
            removed_kw += heat_kw
            running_kw += full_kw

        self.arriving_kw, self.removed_kw = arriving_kw, removed_kw
        self.condensing_c = self.machines.condensing_c(time_s, removed_kw, suction_c)
        self.power_kw = 0.0
        if removed_kw > 0:
            # A coil that switched within the step ran at full rate for part of it.
            running_power_kw = self.machines.power_kw(running_kw, suction_c, self.condensing_c)
            self.power_kw = running_power_kw * removed_kw / running_kw

    def _suction_c(self, step_s: float, drive: Drive, pull_kw: float, pull_kw_k: float) -> float:
        """Suction lags its setpoint, and rises above it when the coils outrun the compressors."""
        suction_c = drive.suction_c
        suction_c += (self.suction_c - suction_c) * math.exp(-step_s / SUCTION_LAG_S)
        for _ in range(3):
            offered_kw = drive.capacity * self.machines.capacity_kw(suction_c)
            excess_kw = pull_kw - pull_kw_k * suction_c - offered_kw
            if excess_kw <= 0:
                break
            growth = drive.capacity * self.machines.capacity_kw(suction_c + 1) - offered_kw
            suction_c += excess_kw / (pull_kw_k + growth)
        return suction_c
