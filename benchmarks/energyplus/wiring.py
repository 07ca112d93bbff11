"""The sensors and actuators of a running model."""

from ctypes import c_void_p
from dataclasses import dataclass
from typing import Any, NamedTuple

from benchmarks.energyplus.model import Setup, private_curve, share_schedule
from benchmarks.energyplus.nameplates import nameplates

# EnergyPlus rates compressors this far below suction and above condensing, for the pipes' losses.
SUCTION_LOSS_K, DISCHARGE_LOSS_K = 1.0, 0.5
# A coil whose availability is 0 skips its defrost, and keeps its last output.
LEAST_SHARE = 1e-4
# The freezers have no heaters, but EnergyPlus stops if the two setpoints cross.
HEATING_SETPOINT_C = -60.0

SYSTEM = "Refrigeration Air Chiller System"


class Reading(NamedTuple):
    """Temperatures at the end of a step, and powers as its means."""

    air_c: float
    condensing_c: float
    product_face_c: float
    heat_kw: float  # that the coils removed
    compressor_kw: float
    plant_kw: float  # compressors, condenser, coil fans and defrost
    product_gain_kw: float


@dataclass(frozen=True)
class Drive:
    thermostat_c: float
    suction_c: float


def variables(setup: Setup) -> dict[str, list[tuple[str, str]]]:
    """The output variables, as (name, key), that add up to each measurement."""
    case, plates = setup.case, nameplates(setup.case.freezer)
    others = [
        ("Refrigeration Zone Air Chiller Total Electricity Rate", c.name) for c in plates.coils
    ]
    others.append((f"{SYSTEM} Condenser Fan Electricity Rate", plates.condenser))
    if case.fans == "constant":
        others += (("Electric Equipment Electricity Rate", f"{c.name} Fan") for c in plates.coils)
    return {
        "air": [("Zone Air Temperature", case.freezer)],
        "condensing": [(f"{SYSTEM} Condensing Temperature", plates.system)],
        "face": [("Surface Inside Face Temperature", plates.product)],
        "heat": [(f"{SYSTEM} Total Air Chiller Heat Transfer Rate", plates.system)],
        "compressors": [(f"{SYSTEM} Total Compressor Electricity Rate", plates.system)],
        "others": others,
        "product": [("Surface Inside Face Conduction Heat Transfer Rate", plates.product)],
        **{coil.season: [("Schedule Value", coil.season)] for coil in plates.coils},
    }


class Wiring:
    def __init__(self, exchange: Any, state: c_void_p, setup: Setup) -> None:
        self._exchange, self._state = exchange, state
        # The wrappers' checks of their arguments cost more than the calls themselves.
        self._get, self._set = exchange.api.getVariableValue, exchange.api.setActuatorValue
        self._design_c = setup.case.design_suction_c
        self._sensors = {
            measurement: [self._sensor(*part) for part in parts]
            for measurement, parts in variables(setup).items()
        }
        freezer, plates = setup.case.freezer, nameplates(setup.case.freezer)
        self._thermostat = self._actuator("Zone Temperature Control", "Cooling Setpoint", freezer)
        heating = self._actuator("Zone Temperature Control", "Heating Setpoint", freezer)
        self._set(state, heating, HEATING_SETPOINT_C)
        actuated = setup.native_suction_c is None
        self._coils = {
            self._actuator("Schedule:Constant", "Schedule Value", share_schedule(coil)): coil
            for coil in (plates.coils if actuated else ())
        }
        self._curves = {
            self._actuator("Curve", "Curve Result", private_curve(curve)): curve
            for curve in (plates.curves if actuated else ())
        }

    def read(self) -> Reading:
        compressor_kw = self._measure("compressors") / 1000
        return Reading(
            air_c=self._measure("air"),
            condensing_c=self._measure("condensing"),
            product_face_c=self._measure("face"),
            heat_kw=self._measure("heat") / 1000,
            compressor_kw=compressor_kw,
            plant_kw=compressor_kw + self._measure("others") / 1000,
            product_gain_kw=-self._measure("product") / 1000,
        )

    def write(self, drive: Drive, reading: Reading) -> None:
        """EnergyPlus has no actuator for suction, so scale the coils and compressors to suit it."""
        self._set(self._state, self._thermostat, drive.thermostat_c)
        for handle, coil in self._coils.items():
            wanted_k = min(reading.air_c - drive.suction_c, coil.max_difference_k)
            rated_k = min(reading.air_c - self._design_c, coil.max_difference_k)
            share = max(wanted_k / rated_k, LEAST_SHARE)
            self._set(self._state, handle, share * self._measure(coil.season))
        suction_c = drive.suction_c - SUCTION_LOSS_K
        discharge_c = reading.condensing_c + DISCHARGE_LOSS_K
        for handle, curve in self._curves.items():
            self._set(self._state, handle, curve.at(suction_c, discharge_c))

    def _measure(self, measurement: str) -> float:
        total = 0.0
        for handle in self._sensors[measurement]:
            total += self._get(self._state, handle)
        return total

    def _sensor(self, name: str, key: str) -> int:
        return _found(self._exchange.get_variable_handle(self._state, name, key), name, key)

    def _actuator(self, kind: str, control: str, key: str) -> int:
        handle = self._exchange.get_actuator_handle(self._state, kind, control, key)
        return _found(handle, control, key)


def _found(handle: int, name: str, key: str) -> int:
    if handle < 0:
        raise LookupError(f"EnergyPlus has no {name!r} for {key!r}")
    return handle
