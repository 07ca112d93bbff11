"""Runs slide-valve compressors fully loaded or not at all.

A slide valve at half capacity still draws 70% of its power, so an order between two whole
machines is met by taking turns at each, and the product evens out the difference.
"""

from dataclasses import dataclass

from controller.estimation.storage import Storage
from controller.plant_model import PlantModel

WORTH_IT = 0.58  # the power at half capacity from which taking turns pays for its ramps
NEARLY_FULL = 0.93  # of the last machine, so that a small error does not start the next
SWING_K, SWING_H = 0.45, 0.5  # how far the air may stray from the plan, and about for how long


@dataclass
class Turns:
    high: bool = False
    owed_kwh: float = 0.0


def takes_turns(model: PlantModel) -> bool:
    return model.group.compressors.half_load_power >= WORTH_IT and not model.by_thermostat


def stages_kw(model: PlantModel, air_c: float) -> list[float]:
    """The heat removed by no compressor, by one, by two, ..."""
    count, most_kw = model.group.compressors.count, model.most_heat_kw(air_c)
    shares = ((running + NEARLY_FULL) / count for running in range(count - 1))
    return [0.0, *(min(model.loaded_heat_kw(air_c, share), most_kw) for share in shares), most_kw]


def staged_kw(
    turns: Turns,
    model: PlantModel,
    air_c: float,
    elapsed_s: float,
    *,
    order_kw: float,
    least_kw: float,
    most_kw: float,
    storage: Storage,
) -> float:
    """A whole number of machines where the bounds allow one."""
    if not takes_turns(model):
        return order_kw
    stages = stages_kw(model, air_c)
    low_kw = max(stage for stage in stages if stage <= order_kw)
    high_kw = min((stage for stage in stages if stage >= order_kw), default=order_kw)
    if high_kw > most_kw:  # a turn at the lower stage could never be made up
        return order_kw
    swing_kwh = SWING_K * storage.within_kwh_k(SWING_H)
    if abs(turns.owed_kwh) >= swing_kwh:
        turns.high = turns.owed_kwh > 0
    if low_kw < least_kw:
        turns.high = True
    staged = high_kw if turns.high else low_kw
    turns.owed_kwh += (order_kw - staged) * elapsed_s / 3600
    turns.owed_kwh = min(max(turns.owed_kwh, -swing_kwh), swing_kwh)
    return staged
