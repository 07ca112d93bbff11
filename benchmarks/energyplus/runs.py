"""One case, under the PLC alone or under coldshift."""

import json
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from benchmarks.energyplus.case import Case
from benchmarks.energyplus.cosim import coldshift
from benchmarks.energyplus.engine import simulate
from benchmarks.energyplus.model import STEP_S, Setup
from benchmarks.energyplus.panel import Panel
from benchmarks.energyplus.record import run_of
from benchmarks.energyplus.site_file import GROUP, apply_writes, site_file, tag_values
from benchmarks.energyplus.wiring import Drive, Reading
from controller.trials.outcome import Run
from simulator.local import LocalControl

# A PLC learns nothing, so it needs only long enough for the product to settle.
LEAD_IN_DAYS = 4


def run_alone(case: Case, local: LocalControl) -> Run:
    return run_setup(Setup(case, LEAD_IN_DAYS), local)


def run_setup(setup: Setup, local: LocalControl) -> Run:
    panel = Panel(setup.case, local)
    return run_of(setup.case, simulate(setup, lambda time_s, now: panel.scan(time_s, now.air_c)))


def run_coldshift(
    case: Case,
    tariff_file: Path | None,
    policy: str,
    tick: Callable[[float], None] = lambda time_s: None,
    *,
    weather_file: Path | None = None,
) -> Run:
    """coldshift has control from the first day of learning; the PLC's fixed control stands by.

    `tick` is told the time before each poll, and may rewrite the tariff's or the weather's file.
    """
    panel, start_s = Panel(case, LocalControl()), case.start_s
    end_s = start_s + case.billed_days * 86400
    setpoint_writes = 0
    alarm_s: dict[str, float] = defaultdict(float)

    site = site_file(case, panel, tariff_file, policy)
    if weather_file:
        site += f"[weather]\nfile = {json.dumps(str(weather_file))}\n"

    with coldshift(site, case.keep_in) as poll:

        def scan(time_s: float, reading: Reading) -> Drive:
            nonlocal setpoint_writes
            tick(time_s)
            answer = poll(time_s, {GROUP: tag_values(panel, reading)})[GROUP]
            apply_writes(panel, answer["writes"])
            if start_s <= time_s < end_s:
                setpoint_writes += "setpoint" in answer["writes"]
                for code in answer["alarms"]:
                    alarm_s[code] += STEP_S
            return panel.scan(time_s, reading.air_c)

        readings = simulate(Setup(case, case.learn_days), scan)
    return run_of(case, readings, setpoint_writes=setpoint_writes, alarm_s=dict(alarm_s))
