"""The cases. Work on the controller may look at TUNING alone; REPORTING is what gets published.

No case moves from one half to the other, and none is changed because of its result.
"""

from datetime import date

from benchmarks.energyplus import FRESNO, Case
from benchmarks.energyplus.case import Fans
from benchmarks.savings import sources as real
from benchmarks.savings.plants import EnergyPlus, Plant, Simulated
from simulator.reference import Reference

FAST = Reference("fast")
WEATHER = {
    "Chicago": "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw",
    "Miami": "USA_FL_Miami.Intl.AP.722020_TMY3.epw",
    "Newark": "USA_NJ_Newark.Intl.AP.725020_TMY3.epw",
    "Oklahoma City": "USA_OK_Oklahoma.City-Will.Rogers.World.AP.723530_TMY3.epw",
    "Phoenix": "USA_AZ_Phoenix-Sky.Harbor.Intl.AP.722780_TMY3.epw",
}


def _freezer(
    number: int, place: str, month: int, pricing: real.Pricing, *, fans: Fans = "cycling"
) -> EnergyPlus:
    first_day = date(FRESNO.first_day.year, month, 1)
    case = Case(freezer=f"Freezer_{number}", weather=WEATHER[place], first_day=first_day, fans=fans)
    return EnergyPlus(case, place, pricing)


TUNING: dict[str, Plant] = {
    "phoenix": _freezer(3, "Phoenix", 8, real.SUMMER_B19, fans="variable_speed"),
    "miami": _freezer(4, "Miami", 6, real.DEMAND, fans="constant"),
    "oklahoma": _freezer(5, "Oklahoma City", 9, real.SPOT),
    "plant-b19": Simulated(real.PLANT, "2012-06-01", 30, real.PGE_B19),
    "plant-spot": Simulated(real.PLANT, "2012-05-01", 31, real.SPOT, reference=FAST),
    "food-703-demand": Simulated(real.FOOD_703, "2012-04-01", 30, real.DEMAND, reference=FAST),
    "food-808-flat": Simulated(
        real.FOOD_808, "2012-10-01", 31, real.FLAT, reference=Reference(fan_kind="variable_speed")
    ),
    "cold-store-e19": Simulated("cold-store", "2026-07-01", 31, real.PGE_E19),
    "warehouse-energy": Simulated("warehouse", "2026-09-01", 30, real.UNPRICED),
}
REPORTING: dict[str, Plant] = {
    "fresno": EnergyPlus(FRESNO, "Fresno", real.SUMMER_B19),
    "newark": _freezer(5, "Newark", 5, real.DEMAND, fans="variable_speed"),
    "chicago": _freezer(2, "Chicago", 2, real.FLAT),
    "plant-entergy": Simulated(real.PLANT, "2012-09-01", 30, real.ENTERGY, reference=FAST),
    "food-808-sdge": Simulated(real.FOOD_808, "2012-07-01", 31, real.SDGE),
    "chiller-spot": Simulated(real.CHILLER, "2024-08-11", 20, real.SPOT, learn_days=9),
    "plant-demand": Simulated(
        real.PLANT, "2012-11-01", 30, real.DEMAND, reference=Reference(fan_kind="constant")
    ),
    "food-703-flat": Simulated(
        real.FOOD_703, "2012-08-01", 31, real.FLAT, reference=Reference("fast", half_load_power=0.7)
    ),
    "plant-energy": Simulated(real.PLANT, "2012-04-01", 30, real.UNPRICED),
}
HALVES = {"tuning": TUNING, "reporting": REPORTING}
CASES = TUNING | REPORTING
