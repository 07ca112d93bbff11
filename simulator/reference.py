"""The plant that stands in for a real one when only its load is known."""

from simulator.fluid import fluid
from simulator.scenario import Group, Trace

LIMIT_C, FLOOR_C = -18.0, -22.0
DESIGN_DIFFERENCE_K = 7.0
PSI_MIN_KPA_S = 6.894757293168 / 60

ASSUMPTIONS = (
    "ammonia; limit -18 °C, floor -22 °C; capacity 1.15 x peak load in three compressors; "
    "UA = capacity / 7 K; thermal mass 4 h x mean load per K, 2% of it air; air-to-product "
    "conductance 2 x mean load per K; wall gain 0.75% of mean load per K below the limit; "
    "suction ramps of 0.2 psi/min down and 0.5 up"
)


def reference_group(load_kw: Trace, half_load_power: float = 0.53) -> Group:
    """Sized from the whole load record by ASSUMPTIONS, which are never tuned to a result."""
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
        air_to_product_kw_k=2 * mean_kw,
        wall_gain_kw_k=0.0075 * mean_kw,
        suction_min_kpa=ammonia.pressure_kpa(FLOOR_C - DESIGN_DIFFERENCE_K),
        suction_max_kpa=ammonia.pressure_kpa(LIMIT_C),
        max_fall_kpa_s=0.2 * PSI_MIN_KPA_S,
        max_rise_kpa_s=0.5 * PSI_MIN_KPA_S,
        load_kw=load_kw,
        half_load_power=half_load_power,
    )
