"""The plant that stands in for a real one when only its load is known."""

from dataclasses import dataclass
from typing import Literal

from simulator.fluid import fluid
from simulator.scenario import FanKind, Fans, Group, Trace

Product = Literal["slow", "fast"]
LAGS_H: dict[Product, float] = {"slow": 12.0, "fast": 2.0}
LIMIT_C, FLOOR_C = -18.0, -22.0
DESIGN_DIFFERENCE_K = 7.0
PSI_MIN_KPA_S = 6.894757293168 / 60
AIR_SHARE, FAN_SHARE, CONDENSER_SHARE = 0.03, 0.05, 0.01

SIZING = (
    "ammonia; limit -18 °C, floor -22 °C; capacity 1.15 x peak load in three compressors; "
    "UA = capacity / 7 K; thermal mass 4 h x mean load per K; wall gain 0.75% of mean load per K "
    "below the limit; suction ramps of 0.2 psi/min down and 0.5 up"
)
AROUND = (
    f"air is {AIR_SHARE:.0%} of the mass; thermostats hold the air steady by the coils' duty; "
    f"condenser fans and pumps take {CONDENSER_SHARE:.0%} of the heat rejected"
)


@dataclass(frozen=True)
class Reference:
    """The assumptions that may be varied. None of them is ever tuned to a result."""

    product: Product = "slow"
    fan_share: float = FAN_SHARE  # of capacity
    fan_kind: FanKind = "cycling"
    half_load_power: float = 0.53
    room_setpoint: bool = True  # its PLC takes one

    @property
    def words(self) -> str:
        fans = f"{self.fan_kind.replace('_', '-')} fans of {self.fan_share * 100:g}% of capacity"
        return (
            f"{self.product} product, which lags the air by {LAGS_H[self.product]:g} h; "
            f"{fans if self.fan_share else 'no fans'}; {SIZING}; {AROUND}; "
            f"{self.half_load_power:.0%} of a compressor's power at half capacity"
        )

    def group(self, load_kw: Trace) -> Group:
        """Sized from the whole load record."""
        mean_kw = sum(load_kw.values) / len(load_kw.values)
        capacity_kw = 1.15 * max(load_kw.values)
        ammonia = fluid("R717", LIMIT_C)
        return Group(
            name="freezer",
            refrigerant="R717",
            room_limit_c=LIMIT_C,
            room_floor_c=FLOOR_C,
            capacity_kw=capacity_kw,
            ua_kw_k=capacity_kw / DESIGN_DIFFERENCE_K,
            thermal_mass_kwh_k=4 * mean_kw,
            air_to_product_kw_k=4 * mean_kw / LAGS_H[self.product],
            wall_gain_kw_k=0.0075 * mean_kw,
            suction_min_kpa=ammonia.pressure_kpa(FLOOR_C - DESIGN_DIFFERENCE_K),
            suction_max_kpa=ammonia.pressure_kpa(LIMIT_C),
            max_fall_kpa_s=0.2 * PSI_MIN_KPA_S,
            max_rise_kpa_s=0.5 * PSI_MIN_KPA_S,
            load_kw=load_kw,
            half_load_power=self.half_load_power,
            air_share=AIR_SHARE,
            fans=Fans(self.fan_share * capacity_kw, self.fan_kind),
            condenser_share=CONDENSER_SHARE,
            thermostat_band_k=0.0,
            takes_room_setpoint=self.room_setpoint,
        )
