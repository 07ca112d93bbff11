"""Runs EnergyPlus, and lets a PLC act between its steps."""

from collections.abc import Callable
from ctypes import c_void_p
from pathlib import Path
from tempfile import TemporaryDirectory

from pyenergyplus.api import EnergyPlusAPI

from benchmarks.energyplus.idf import render
from benchmarks.energyplus.model import STEP_S, Setup, build
from benchmarks.energyplus.wiring import Drive, Reading, Wiring, variables

# From the time in seconds since 1970 UTC, and the step that has just ended, to the next step.
Scan = Callable[[float, Reading], Drive]


def simulate(setup: Setup, scan: Scan) -> list[Reading]:
    """The reading at the setup's start, then one for each step."""
    api = EnergyPlusAPI()
    state = api.state_manager.new_state()
    stepper = _Stepper(api, setup, scan)
    try:
        with TemporaryDirectory(prefix="energyplus-") as name:
            folder = Path(name)
            (folder / "in.idf").write_text(render(build(setup)), encoding="latin-1")
            for parts in variables(setup).values():
                for variable, key in parts:
                    api.exchange.request_variable(state, variable, key)
            api.runtime.set_console_output_status(state, False)
            api.runtime.callback_end_zone_timestep_after_zone_reporting(state, stepper.step)
            arguments = ["-w", str(setup.case.weather_file), "-d", name, str(folder / "in.idf")]
            failed = api.runtime.run_energyplus(state, arguments)
            if stepper.error:
                raise stepper.error
            if failed or len(stepper.readings) != setup.steps + 1:
                log = (folder / "eplusout.err").read_text(errors="replace")
                raise RuntimeError(f"EnergyPlus did not finish:\n{log[-3000:]}")
    finally:
        api.state_manager.delete_state(state)
        api.runtime.clear_callbacks()
    return stepper.readings


class _Stepper:
    def __init__(self, api: EnergyPlusAPI, setup: Setup, scan: Scan) -> None:
        self._api, self._setup, self._scan = api, setup, scan
        self._start_s = setup.start_s
        self._wiring: Wiring | None = None
        self.readings: list[Reading] = []
        self.error: BaseException | None = None

    def step(self, state: c_void_p) -> None:
        if self.error:
            return
        try:
            self._step(state)
        except BaseException as error:  # ctypes would print it, and let the run go on
            self.error = error
            self._api.runtime.stop_simulation(state)

    def _step(self, state: c_void_p) -> None:
        exchange = self._api.exchange
        if self._wiring is None:
            if not exchange.api_data_fully_ready(state):
                return
            self._wiring = Wiring(exchange, state, self._setup)
        reading = self._wiring.read()
        if exchange.warmup_flag(state):
            self.readings[:] = [reading]
            return
        time_s = self._start_s + STEP_S * len(self.readings)
        self.readings.append(reading)
        self._wiring.write(self._scan(time_s, reading), reading)
