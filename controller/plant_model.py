"""One suction group as the controller sees it: setpoint to heat to power, and back."""

import copy
import math

from controller.settings.group import Group
from controller.settings.site import Site
from controller.thermo.refrigerant import refrigerant

# Fan power against the share of the coils' heat. A variable-speed fan moves heat as speed^0.65,
# and draws power as speed^2.5, as in EnergyPlus.
FAN_EXPONENTS = {"constant": 0.0, "cycling": 1.0, "variable_speed": 2.5 / 0.65}
LEAST_LOADING = 0.15  # below this share of one compressor, it cycles instead of unloading


class PlantModel:
    """Q = UA (T_room - T_sat) and P = Q (h2 - h1) / ((h1 - h3) eta), with part load on top."""

    def __init__(self, group: Group, high: "PlantModel | None" = None) -> None:
        """`high` is the stage into which a booster discharges."""
        self.group, self.high = group, high
        self.booster_kw = 0.0  # what a high stage lifts besides its own rooms' heat
        self.ua_kw_k, self.power_scale = group.ua_kw_k, 1.0
        self.even_kw = 0.0  # see `_even_kw`; zero is a plant whose fans the plan does not steer
        self.fluid = refrigerant(group.refrigerant)
        self.full_buffer_kwh = self.buffer_kwh(group.room_floor_c)
        self.lowest_suction_c = self.fluid.saturation_c(group.suction.min_kpa)
        self.highest_suction_c = self.fluid.saturation_c(group.suction.max_kpa)
        self.fallback_c = self.fluid.saturation_c(group.suction.fallback_kpa)
        self.usual_condensing_c = self.fluid.saturation_c(group.discharge_kpa)
        design_c = group.room_limit_c - group.capacity_kw / group.ua_kw_k
        self.intermediate_c = self.usual_condensing_c  # a booster's discharge
        self._kw_per_density = group.compressors_kw / self.fluid.vapour_density(design_c)
        # A kilopascal is worth fewest kelvins at the top of the range, so this is the slowest.
        kelvin_per_kpa = self.fluid.saturation_c(group.suction.max_kpa + 1) - self.highest_suction_c
        self.ramp_up_kw_s = group.suction.max_fall_kpa_s * kelvin_per_kpa * group.ua_kw_k
        self.ramp_down_kw_s = group.suction.max_rise_kpa_s * kelvin_per_kpa * group.ua_kw_k
        # Of a compressor's full power, what the line through half and full load gives at none.
        self._idle_share = 2 * group.compressors.half_load_power - 1
        self.full_fan_kw = group.fans.power_kw if group.fans else 0.0
        self._fan_exponent = FAN_EXPONENTS[group.fans.kind if group.fans else "constant"]
        tags = group.tags
        # Thermostats hide the coils' duty, so they can carry the plan only if a tag shows the heat.
        self.by_thermostat = bool(tags.room_setpoint and (tags.load or tags.compressor_power))

    @classmethod
    def of(cls, site: Site, name: str) -> "PlantModel":
        into = site.group[name].discharges_into
        return cls(site.group[name], cls(site.group[into]) if into else None)

    def learnt(self, ua_ratio: float, power_ratio: float, condensing_c: float) -> "PlantModel":
        """The same plant, with coils and compressors as they have proved to be, in this weather."""
        model = copy.copy(self)
        model.ua_kw_k, model.power_scale = self.group.ua_kw_k * ua_ratio, power_ratio
        model.even_kw = model._even_kw(condensing_c)
        return model

    def boosting(self, intermediate_c: float, high_power_ratio: float) -> "PlantModel":
        """A booster, with its high stage as that now runs."""
        model, high = copy.copy(self), copy.copy(self.high)
        assert high is not None
        model.intermediate_c, model.high, high.power_scale = intermediate_c, high, high_power_ratio
        return model

    def lifting(self, booster_kw: float) -> "PlantModel":
        """A high stage, with this much coming from its boosters."""
        model = copy.copy(self)
        model.booster_kw = booster_kw
        return model

    def buffer_kwh(self, room_c: float) -> float:
        return self.group.thermal_mass_kwh_k * (self.group.room_limit_c - room_c)

    def room_c(self, buffer_kwh: float) -> float:
        return self.group.room_limit_c - buffer_kwh / self.group.thermal_mass_kwh_k

    def heat_kw(self, room_c: float, suction_kpa: float) -> float:
        return max(0.0, self.ua_kw_k * (room_c - self.fluid.saturation_c(suction_kpa)))

    def suction_kpa(self, room_c: float, heat_kw: float) -> float:
        return self.fluid.saturation_kpa(room_c - heat_kw / self.ua_kw_k)

    def compressor_capacity_kw(self, suction_c: float) -> float:
        """Compressors move a volume, so their capacity follows the density of the vapour."""
        return self._kw_per_density * self.fluid.vapour_density(suction_c)

    def loaded_heat_kw(self, room_c: float, share: float) -> float:
        """The heat at which the coils balance this share of the compressors, fully loaded."""
        ua = self.ua_kw_k
        heat_kw = share * self.group.capacity_kw
        for _ in range(2):  # Newton's method, on a curve that is nearly straight
            offered = share * self.compressor_capacity_kw(room_c - heat_kw / ua)
            slope = offered - share * self.compressor_capacity_kw(room_c - heat_kw / ua - 1)
            heat_kw += (offered - self.booster_kw - heat_kw) / (1 + slope / ua)
        return heat_kw

    def most_heat_kw(self, room_c: float) -> float:
        """What compressors and the lowest allowed suction together permit."""
        by_suction = self.ua_kw_k * (room_c - self.lowest_suction_c)
        return max(0.0, min(by_suction, self.loaded_heat_kw(room_c, 1.0)))

    def compressor_kw(self, heat_kw: float, suction_c: float, condensing_c: float) -> float:
        """Electric power, with equal machines staged so that only one runs part-loaded.

        A high stage's leaves out what its boosters' heat takes, which counts as theirs.
        """
        machines = self.group.compressors
        idle = self._idle_share
        if idle > 0:
            each_kw = self.compressor_capacity_kw(suction_c) / machines.count
            whole, trim = divmod((heat_kw + self.booster_kw) / each_kw, 1)
            if whole < machines.count:
                heat_kw += each_kw * idle * (1 - trim) * min(1.0, trim / LEAST_LOADING)
        return heat_kw * self.full_load_kw_per_kw(suction_c, condensing_c)

    def full_load_kw_per_kw(self, suction_c: float, condensing_c: float) -> float:
        work = self.fluid.work_per_heat(suction_c, self.discharge_c(condensing_c))
        return work * self.power_scale / self.group.compressors.efficiency

    def discharge_c(self, condensing_c: float) -> float:
        return self.intermediate_c if self.high else condensing_c

    def marginal_kw_per_kw(self, suction_c: float, condensing_c: float) -> float:
        """All the compressors' power for a further kW of heat, through both stages."""
        per_kw = self.full_load_kw_per_kw(suction_c, condensing_c)
        if not self.high:
            return per_kw
        high_per_kw = self.high.marginal_kw_per_kw(self.intermediate_c, condensing_c)
        return per_kw + high_per_kw * (1 + per_kw)

    def compressor_heat_kw(self, power_kw: float, suction_c: float, condensing_c: float) -> float:
        """The inverse of `compressor_kw`."""
        machines = self.group.compressors
        loading_kw = max(power_kw, 0.0) / self.full_load_kw_per_kw(suction_c, condensing_c)
        each_kw = self.compressor_capacity_kw(suction_c) / machines.count
        whole, share = divmod((loading_kw + self.booster_kw) / each_kw, 1)
        if whole >= machines.count:
            return loading_kw
        idle = self._idle_share
        least = LEAST_LOADING + idle * (1 - LEAST_LOADING)
        trim = (share - idle) / (1 - idle) if share > least else LEAST_LOADING * share / least
        return max((whole + trim) * each_kw - self.booster_kw, 0.0)

    def fan_kw(self, heat_kw: float, difference_k: float) -> float:
        """With the air this far above suction, and the coils on for as long as the heat needs."""
        if not self.full_fan_kw:
            return 0.0
        full_kw = self.ua_kw_k * difference_k
        duty = min(max(heat_kw, 0.0) / full_kw, 1.0) if full_kw > 0 else float(not self.even_kw)
        return self.full_fan_kw * math.pow(duty, self._fan_exponent)

    def with_condenser_kw(self, compressor_kw: float, heat_kw: float, condensing_c: float) -> float:
        """A booster's heat and power pass through the high stage to that one's condenser."""
        rejected_kw = compressor_kw + heat_kw
        if not self.high:
            return compressor_kw + self.group.condenser_share * rejected_kw
        lift_kw = rejected_kw * self.high.full_load_kw_per_kw(self.intermediate_c, condensing_c)
        return compressor_kw + self.high.with_condenser_kw(lift_kw, rejected_kw, condensing_c)

    def plant_kw(
        self, air_c: float, heat_kw: float, difference_k: float, condensing_c: float
    ) -> float:
        """Compressors, condenser and fans. Suction is at least `difference_k` below the air."""
        difference_k = max(difference_k, heat_kw / self.ua_kw_k)
        compressor_kw = self.compressor_kw(heat_kw, air_c - difference_k, condensing_c)
        fan_kw = self.fan_kw(heat_kw, difference_k)
        return self.with_condenser_kw(compressor_kw, heat_kw, condensing_c) + fan_kw

    def _even_kw(self, condensing_c: float) -> float:
        """The heat at which it is just worth running every fan at full speed.

        It balances what a kelvin less of suction costs the compressors, and saves the fans.
        """
        if not self.by_thermostat:
            return 0.0
        even_kw = self.group.capacity_kw
        for _ in range(2):
            suction_c = self.group.room_limit_c - 1 - even_kw / self.ua_kw_k
            per_kw, colder = (self.marginal_kw_per_kw(suction_c - k, condensing_c) for k in (0, 1))
            saved_kw = self._fan_exponent * self.full_fan_kw * (1 + per_kw)
            even_kw = math.sqrt(saved_kw * self.ua_kw_k / max(colder - per_kw, 1e-4))
        return even_kw

    def cheapest_difference_k(self, air_c: float, heat_kw: float) -> float:
        """From air to suction. The highest suction that will do is cheapest above `even_kw`."""
        flat_out_k = heat_kw / self.ua_kw_k
        if heat_kw >= self.even_kw or not self.even_kw:
            return flat_out_k
        exponent = (self._fan_exponent - 1) / (self._fan_exponent + 1)
        best_k = self.even_kw / self.ua_kw_k * math.pow(max(heat_kw, 0.0) / self.even_kw, exponent)
        return max(min(best_k, air_c - self.lowest_suction_c), flat_out_k)

    def gross_kw(self, air_c: float, net_kw: float) -> float:
        """The heat that removes `net_kw` and the fans' own, at the cheapest suction."""
        if net_kw + self.full_fan_kw >= self.even_kw or not self.even_kw:
            return max(net_kw + self.full_fan_kw, 0.0)
        heat_kw = net_kw = max(net_kw, 0.0)
        for _ in range(2 if net_kw else 0):
            heat_kw = net_kw + self.fan_kw(heat_kw, self.cheapest_difference_k(air_c, heat_kw))
        return heat_kw

    def power_kw(self, room_c: float, heat_kw: float, condensing_c: float) -> float:
        """The paper's G: the power that it takes to remove this much heat from this room."""
        return self.compressor_kw(heat_kw, room_c - heat_kw / self.ua_kw_k, condensing_c)

    def heat_for_power_kw(
        self, air_c: float, power_kw: float, condensing_c: float, difference_k: float = 0.0
    ) -> float:
        """The inverse of `plant_kw`, up to the plant's capacity."""

        def excess_kw(heat_kw: float) -> float:
            return self.plant_kw(air_c, heat_kw, difference_k, condensing_c) - power_kw

        low_kw, high_kw = 0.0, self.most_heat_kw(air_c)
        if (under_kw := excess_kw(low_kw)) >= 0:
            return low_kw
        if (over_kw := excess_kw(high_kw)) <= 0:
            return high_kw
        near_kw = 1e-3 * (over_kw - under_kw)
        # False position: the curve is nearly straight, and this runs at every poll.
        for _ in range(20):
            heat_kw = low_kw - under_kw * (high_kw - low_kw) / (over_kw - under_kw)
            if abs(miss_kw := excess_kw(heat_kw)) <= near_kw:
                break
            if miss_kw < 0:
                low_kw, under_kw = heat_kw, miss_kw
            else:
                high_kw, over_kw = heat_kw, miss_kw
        return heat_kw
