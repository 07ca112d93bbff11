"""The loads and tariffs that cases are made of. docs/benchmarks.md credits the real ones."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from benchmarks.energyplus import FRESNO_TARIFF
from benchmarks.real_data import B19, CHILLER_LOAD, DATA, PLANT_LOAD
from controller.files import columns

OWN_TARIFFS = Path(__file__).with_name("tariffs")


@dataclass(frozen=True)
class Load:
    name: str
    file: Path
    wanted: columns.Wanted = columns.LOAD
    timezone: str | None = None  # None takes the file's times as written


@dataclass(frozen=True)
class Pricing:
    name: str
    kind: Literal["time of use", "demand only", "spot", "flat", "none"]
    file: Path | None


_METERED = replace(columns.LOAD, column="value", unit="kWh")
PLANT = Load("plant", PLANT_LOAD)
CHILLER = Load("chiller", CHILLER_LOAD)
# Whole-site electricity, which stands in for the shape of a cooling load.
FOOD_703 = Load("food plant 703", DATA / "food-plants/703.csv", _METERED, "America/New_York")
FOOD_808 = Load("food plant 808", DATA / "food-plants/808.csv", _METERED, "America/New_York")

PGE_B19 = Pricing("PG&E B-19", "time of use", B19)
PGE_E19 = Pricing("PG&E E-19", "time of use", DATA / "tariffs/pge_E-19_secondary.json")
ENTERGY = Pricing("Entergy", "time of use", DATA / "tariffs/entergy_ar_large_power_tou.json")
SDGE = Pricing("SDG&E AL-TOU", "time of use", DATA / "tariffs/sdge_AL-TOU.json")
SUMMER_B19 = Pricing("B-19, summer", "time of use", FRESNO_TARIFF)
SPOT = Pricing("spot", "spot", DATA / "prices/entsoe_DE-LU_2024.csv")
SPOT_ZONE = "Europe/Berlin"
DEMAND = Pricing("demand only", "demand only", OWN_TARIFFS / "demand.toml")
FLAT = Pricing("flat", "flat", OWN_TARIFFS / "flat.toml")
UNPRICED = Pricing("none: energy", "none", None)
