"""The checks on each write, as a driver that a test can put under its own trial."""

import math

from benchmarks.campaign.checks.thermostats import SLACK_K
from benchmarks.campaign.checks.writes import SLACK_KPA, most_change_kpa
from controller.trials.lockstep import PanelDriver
from drivers.interface import Point, WriteResult
from simulator.rig import Rig
from simulator.tags import Tag


class AuditedDriver(PanelDriver):
    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.violations: list[str] = []
        self._written_s: dict[str, float] = {}

    async def write(self, point: Point, value: float, *, read_back: bool = True) -> WriteResult:
        tag, node = self._find(point)
        if tag.name == "setpoint":
            self._audit(tag, tag.inside(round(value, 1)), point.scale)
        elif tag.name == "room_setpoint":
            self._audit_room(tag, tag.inside(round(value, 1)))
        elif tag.name != "heartbeat":
            self.violations.append(f"wrote {node}")
        return await super().write(point, value, read_back=read_back)

    def _audit_room(self, tag: Tag, room_c: float) -> None:
        group = self._rig.plant.units[tag.group].physics.group
        if not group.room_floor_c - SLACK_K <= room_c <= group.room_limit_c + SLACK_K:
            self.violations.append(f"{room_c:.2f} degC is outside the band")

    def _audit(self, tag: Tag, kpa: float, scale: float) -> None:
        now_s, unit = self._rig.plant.elapsed_s, self._rig.plant.units[tag.group]
        group = unit.physics.group
        if not group.suction_min_kpa - SLACK_KPA <= kpa <= group.suction_max_kpa + SLACK_KPA:
            self.violations.append(f"{kpa:.1f} kPa is outside the limits")
        change_kpa = kpa - tag.inside(self._rig.panel.values[tag.node])
        most_kpa = most_change_kpa(
            group.max_rise_kpa_s if change_kpa > 0 else group.max_fall_kpa_s,
            now_s - self._written_s.get(tag.node, -math.inf),
            tag.inside(scale) - tag.inside(0),
        )
        if abs(change_kpa) > most_kpa and unit.plc.handover.enable:
            self.violations.append(f"a step of {change_kpa:.2f} kPa at {now_s} s")
        self._written_s[tag.node] = now_s
