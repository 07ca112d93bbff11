"""A sensor as a PLC reports it: offset, drifting, filtered, coarse and slow to update."""

import math

from simulator.scenario import Sensor
from simulator.synthetic import DAY_S


class Instrument:
    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._filtered: float | None = None
        self._reported = self._read_s = 0.0
        self._update = -1

    def read(self, value: float, elapsed_s: float, *, defrosting: bool = False) -> float:
        sensor = self._sensor
        value += sensor.offset + sensor.drift_per_day * elapsed_s / DAY_S
        value += sensor.defrost_k * defrosting
        if sensor.filter_s and self._filtered is not None:
            kept = math.exp((self._read_s - elapsed_s) / sensor.filter_s)
            value += (self._filtered - value) * kept
        self._filtered, self._read_s = value, elapsed_s
        update = int(elapsed_s // sensor.every_s) if sensor.every_s else self._update + 1
        if update != self._update:
            # Steps count from 0 degC, which is a whole degree Fahrenheit too.
            self._reported = round(value / sensor.step) * sensor.step if sensor.step else value
            self._update = update
        return self._reported
