"""The values that coldshift writes, and all that differs between them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import cast

from controller.cycle.decision import Decision, Limit
from controller.cycle.state import GroupState
from controller.safety.grid import SLACK, Grid
from controller.safety.register import ReadBack, Register
from controller.safety.setpoint import (
    LEAST_STEP_KPA,
    SAME_K,
    SAME_KPA,
    nearest_allowed,
    next_room_setpoint,
    next_setpoint,
    room_on_grid,
)
from controller.settings.group import Group
from controller.settings.site import Control
from controller.settings.tags import SteppedTag
from controller.signals.inputs import Inputs
from controller.signals.snapshot import PanelRegister, Snapshot
from controller.units import Dimension, Unit

GUARDED = ("reserve", "room_limit", "capacity")


@dataclass(frozen=True, slots=True)
class Turn:
    """What the levers work from in one cycle."""

    state: GroupState
    snapshot: Snapshot
    inputs: Inputs
    decision: Decision
    writes: dict[str, float | None] = field(default_factory=dict)  # by tag, as they are settled


class Lever(ABC):
    """Values are in kPa for suction and degC for the thermostats."""

    tag: str
    setting: SteppedTag
    rest_name: str
    unit: Unit  # for people
    low: float
    high: float
    same: float  # PLCs round what they are sent by up to this much
    rounding: float  # a register's value may lie this far outside a limit that it stands for
    near_rest: float  # the PLC's own value lies about this near `rest`
    clear_step: float  # a move that no rounding hides
    last_step: bool  # whether to step to `rest` when there is no time to stay

    def in_range(self, value: float | None) -> bool:
        return value is None or abs(value - self.clamped(value)) < self.rounding

    def clamped(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def tolerance(self, resolution: float) -> float:
        """How far from a write its register may read: rounding moves it by up to half a step."""
        return max(0.51 * resolution, self.same)

    def read_back(self, value: float, snapshot: Snapshot) -> ReadBack:
        tolerance = self.tolerance(self.resolution(snapshot))
        return ReadBack(value, tolerance, self.refusal(snapshot), snapshot.elapsed_s)

    def grid(self, resolution: float) -> Grid:
        unit, step = self.setting.unit, self.setting.step
        return Grid(unit, max(resolution / unit.factor, step or 0.0), from_zero=bool(step))

    def stops_too_warm(self, register: Register) -> bool:
        """Above a floor that is warmer than its own setting, the PLC had better have the plant."""
        if not (stop := register.stop) or stop.side > 0:
            return False
        rest = self.rest(register, stop.at, 0.0)
        return rest is None or stop.at > rest + self.same

    def within_stop(self, wanted: float, turn: Turn, *, for_safety: bool) -> tuple[float, bool]:
        """What the panel's own limit leaves of a move, and whether it outranks the deadband."""
        register = self.register(turn.state)
        if not (stop := register.stop):
            return wanted, for_safety
        size = self.grid(self.resolution(turn.snapshot)).size(stop.at, -stop.side)
        step = max(size, self.clear_step)
        if (
            self.stops_too_warm(register)
            or self.clamped(inside := stop.at - stop.side * step) != inside
        ):
            return wanted, for_safety
        allowed = stop.allowed(wanted, step=step, now_s=turn.state.now_s, for_safety=for_safety)
        return allowed, for_safety or stop.on_trial

    @abstractmethod
    def register(self, state: GroupState) -> Register: ...

    @abstractmethod
    def resolution(self, snapshot: Snapshot) -> float: ...

    @abstractmethod
    def refusal(self, snapshot: Snapshot) -> str | None: ...

    @abstractmethod
    def is_step(self, change: float, elapsed_s: float) -> bool:
        """Whether this is more than the PLC moves it by itself in this time."""

    @abstractmethod
    def rest(self, register: Register, seen: float, resolution: float) -> float | None:
        """Where to leave it for the PLC, on the grid that `seen` lies on. None leaves it be."""

    @abstractmethod
    def instead_of(self, nonsense: float, turn: Turn) -> float | None:
        """A sound first value for a register that is out of range, if there is one."""

    @abstractmethod
    def towards_wanted(self, turn: Turn, *, guarded: bool) -> float | None:
        """The value to write now, in control."""

    @abstractmethod
    def towards_rest(self, turn: Turn) -> tuple[float | None, bool]:
        """The value to write now, in a handback, and whether a ramp is holding it up."""


class SuctionLever(Lever):
    tag, rest_name = "setpoint", "the fallback"
    same, rounding, near_rest, clear_step = SAME_KPA, 0.4, 7.0, 2 * LEAST_STEP_KPA
    STEP_KPA = 1.0  # beyond the ramp, to be sure that a change is a step

    def __init__(self, group: Group, control: Control) -> None:
        self._limits, self._poll_s = group.suction, control.poll_s
        self.setting = cast(SteppedTag, group.tags.named[self.tag])
        self.low, self.high = group.suction.min_kpa, group.suction.max_kpa
        self.unit, self.last_step = group.units[Dimension.PRESSURE], group.suction.step_on_exit

    def register(self, state: GroupState) -> Register:
        return state.register

    def resolution(self, snapshot: Snapshot) -> float:
        return snapshot.resolution_kpa

    def refusal(self, snapshot: Snapshot) -> str | None:
        return snapshot.refusal

    def is_step(self, change: float, elapsed_s: float) -> bool:
        ramp_kpa_s = self._limits.max_rise_kpa_s if change > 0 else self._limits.max_fall_kpa_s
        return abs(change) > 2 * ramp_kpa_s * elapsed_s + self.STEP_KPA

    def rest(self, register: Register, seen: float, resolution: float) -> float:
        return nearest_allowed(self._limits, seen, self._limits.fallback_kpa, self.grid(resolution))

    def instead_of(self, nonsense: float, turn: Turn) -> float | None:
        suction_kpa = turn.inputs.values["suction_pressure"]
        if not self.in_range(suction_kpa):
            return None
        grid = self.grid(self.resolution(turn.snapshot))
        return nearest_allowed(self._limits, nonsense, suction_kpa, grid)

    def towards_wanted(self, turn: Turn, *, guarded: bool) -> float | None:
        decision, held_kpa = turn.decision, turn.state.register.held
        assert decision.wanted_kpa is not None
        assert held_kpa is not None
        for_safety = self._for_safety(turn, decision.wanted_kpa, held_kpa, guarded=guarded)
        stops = filter(None, (each.stop for each in turn.state.panel_registers.values()))
        # Past another panel's ceiling, the order in which they load would turn round.
        ceilings_kpa = (stop.at for stop in stops if stop.proven and stop.side > 0)
        wanted_kpa = min([decision.wanted_kpa, *ceilings_kpa])
        wanted_kpa, for_safety = self.within_stop(wanted_kpa, turn, for_safety=for_safety)
        write_kpa, held_by = self._towards(wanted_kpa, turn, for_safety=for_safety)
        if wanted_kpa != decision.wanted_kpa and held_by is None:
            held_by = "panel_limit"
        if held_by and decision.limit not in ("capacity", "room_limit"):
            decision.limit = cast(Limit, held_by)
        return write_kpa

    def _for_safety(self, turn: Turn, wanted_kpa: float, held_kpa: float, *, guarded: bool) -> bool:
        """Whether the move outranks the deadband and the write budget."""
        decision, heat_kw = turn.decision, turn.decision.heat_kw or 0.0
        if turn.inputs.probe.due:
            return True
        if wanted_kpa < held_kpa:
            unseen = turn.inputs.blind and held_kpa > self._limits.fallback_kpa
            return guarded or unseen or heat_kw < (decision.least_kw or 0.0)
        over = decision.most_kw is not None and heat_kw > decision.most_kw
        return over or "room_cold" in decision.alarms

    def towards_rest(self, turn: Turn) -> tuple[float | None, bool]:
        write_kpa, held_by = self._towards(self._limits.fallback_kpa, turn, for_safety=True)
        return write_kpa, held_by is not None

    def _towards(
        self, wanted_kpa: float, turn: Turn, *, for_safety: bool
    ) -> tuple[float | None, str | None]:
        return next_setpoint(
            self.register(turn.state),
            self._limits,
            wanted_kpa,
            grid=self.grid(self.resolution(turn.snapshot)),
            now_s=turn.state.now_s,
            poll_s=self._poll_s,
            for_safety=for_safety,
        )


class PanelLever(SuctionLever):
    """A further panel. It follows the first one's register, so their distance is kept."""

    def __init__(self, tag: str, group: Group, control: Control) -> None:
        self.tag = tag
        super().__init__(group, control)

    def register(self, state: GroupState) -> Register:
        return state.panel_registers.setdefault(self.tag, Register())

    def _known(self, snapshot: Snapshot) -> PanelRegister:
        return (snapshot.panels or {}).get(self.tag, PanelRegister())

    def resolution(self, snapshot: Snapshot) -> float:
        return self._known(snapshot).resolution_kpa

    def refusal(self, snapshot: Snapshot) -> str | None:
        return self._known(snapshot).refusal

    def towards_wanted(self, turn: Turn, *, guarded: bool) -> float | None:
        first = turn.state.register
        first_kpa = turn.writes["setpoint"] or first.sent or first.held
        assert first_kpa is not None
        held_kpa = self.register(turn.state).held or first_kpa
        wanted_kpa, _ = self.within_stop(first_kpa, turn, for_safety=first_kpa < held_kpa)
        return self._towards(wanted_kpa, turn, for_safety=True)[0]


class RoomLever(Lever):
    tag, rest_name = "room_setpoint", "the value found"
    same, rounding, near_rest, clear_step = SAME_K, 0.06, 0.3, 0.2
    last_step = True  # a thermostat needs no ramp

    def __init__(self, group: Group) -> None:
        self._group, self.unit = group, group.units[Dimension.TEMPERATURE]
        self.setting = cast(SteppedTag, group.tags.room_setpoint)
        self.low, self.high = group.room_floor_c, group.room_limit_c

    def register(self, state: GroupState) -> Register:
        return state.room_register

    def resolution(self, snapshot: Snapshot) -> float:
        return snapshot.room_resolution_k

    def refusal(self, snapshot: Snapshot) -> str | None:
        return snapshot.room_refusal

    def is_step(self, change: float, elapsed_s: float) -> bool:
        return abs(change) > self.near_rest

    def rest(self, register: Register, seen: float, resolution: float) -> float | None:
        if register.found is None or not self.in_range(register.found):
            return None
        return room_on_grid(self._group, seen, register.found, self.grid(resolution))

    def instead_of(self, nonsense: float, turn: Turn) -> float | None:
        wanted_c = self.wanted_c(turn.decision)
        first_c = (self.low + self.high) / 2 if wanted_c is None else wanted_c
        grid = self.grid(self.resolution(turn.snapshot))
        return room_on_grid(self._group, nonsense, first_c, grid)

    def wanted_c(self, decision: Decision) -> float | None:
        wanted_c = decision.wanted_room_c
        return None if wanted_c is None or math.isnan(wanted_c) else self.clamped(wanted_c)

    def towards_wanted(self, turn: Turn, *, guarded: bool) -> float | None:
        register, wanted_c = turn.state.room_register, self.wanted_c(turn.decision)
        if wanted_c is None or register.held is None:
            return None
        colder = wanted_c < register.held
        for_safety = guarded if colder else "room_cold" in turn.decision.alarms
        for_safety |= turn.inputs.probe.due
        wanted_c, for_safety = self.within_stop(wanted_c, turn, for_safety=for_safety)
        return next_room_setpoint(
            register,
            self._group,
            wanted_c,
            grid=self.grid(self.resolution(turn.snapshot)),
            now_s=turn.state.now_s,
            for_safety=for_safety,
        )

    def towards_rest(self, turn: Turn) -> tuple[float | None, bool]:
        register = turn.state.room_register
        if register.held is None or register.sent is not None:
            return None, False
        rest_c = self.rest(register, register.held, turn.snapshot.room_resolution_k)
        return None if rest_c is None or abs(rest_c - register.held) < SLACK else rest_c, False


def levers_of(group: Group, control: Control) -> list[Lever]:
    """The suction setpoint comes first, and then any thermostats."""
    rooms = [RoomLever(group)] if group.tags.room_setpoint else []
    panels = (PanelLever(tag, group, control) for tag in group.tags.of_kind("setpoint")[1:])
    return [SuctionLever(group, control), *rooms, *panels]


def further_panels(levers: list[Lever]) -> list[Lever]:
    return [lever for lever in levers if isinstance(lever, PanelLever)]
