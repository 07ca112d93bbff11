"""Runs EnergyPlus, and lets a PLC act between its steps."""

from collections.abc import Callable, Iterable
from ctypes import c_void_p
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pyenergyplus.api import EnergyPlusAPI

from benchmarks.energyplus.idf import Model, render
from benchmarks.energyplus.model import STEP_S, Setup, build
from benchmarks.energyplus.wiring import Drive, Reading, Wiring, variables

# From the time in seconds since 1970 UTC, and the step that has just ended, to the next step.
Scan = Callable[[float, Reading], Drive]
# Is given EnergyPlus's data exchange and its state, after each step.
AfterStep = Callable[[Any, c_void_p], None]


def simulate(setup: Setup, scan: Scan) -> list[Reading]:
    """The reading at the setup's start, then one for each step."""
    stepper, outputs = _Stepper(setup, scan), chain(*variables(setup).values())
    log = run_model(build(setup), setup.case.weather_file, outputs, stepper.step)
    if len(stepper.readings) != setup.steps + 1:
        raise _unfinished(log)
    return stepper.readings


def run_model(
    model: Model, weather_file: Path, outputs: Iterable[tuple[str, str]], after_step: AfterStep
) -> str:
    """Returns EnergyPlus's log. `outputs` are the variables to be read, as (name, key)."""
    api, errors = EnergyPlusAPI(), []

    def step(state: c_void_p) -> None:
        try:
            if not errors and api.exchange.api_data_fully_ready(state):
                after_step(api.exchange, state)
        except BaseException as error:  # ctypes would print it, and let the run go on
            errors.append(error)
            api.runtime.stop_simulation(state)

    state = api.state_manager.new_state()
    try:
        with TemporaryDirectory(prefix="energyplus-") as folder:
            path = Path(folder, "in.idf")
            path.write_text(render(model), encoding="latin-1")
            for name, key in outputs:
                api.exchange.request_variable(state, name, key)
            api.runtime.set_console_output_status(state, False)
            api.runtime.callback_end_zone_timestep_after_zone_reporting(state, step)
            arguments = ["-w", str(weather_file), "-d", folder, str(path)]
            failed = api.runtime.run_energyplus(state, arguments)
            if errors:
                raise errors[0]
            log = Path(folder, "eplusout.err").read_text(errors="replace")
    finally:
        api.state_manager.delete_state(state)
        api.runtime.clear_callbacks()
    if failed:
        raise _unfinished(log)
    return log


def _unfinished(log: str) -> RuntimeError:
    return RuntimeError(f"EnergyPlus did not finish:\n{log[-3000:]}")


class _Stepper:
    def __init__(self, setup: Setup, scan: Scan) -> None:
        self._setup, self._scan = setup, scan
        self._start_s = setup.start_s
        self._wiring: Wiring | None = None
        self.readings: list[Reading] = []

    def step(self, exchange: Any, state: c_void_p) -> None:
        if self._wiring is None:
            self._wiring = Wiring(exchange, state, self._setup)
        reading = self._wiring.read()
        if exchange.warmup_flag(state):
            self.readings[:] = [reading]
            return
        time_s = self._start_s + STEP_S * len(self.readings)
        self.readings.append(reading)
        self._wiring.write(self._scan(time_s, reading), reading)
