"""Works out the heat that the coils removed from whichever tags there are, and what it shows.

heat removed = arriving load + the fans' heat + what goes into store
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from controller.arrays import Bools, Floats
from controller.calibration import balance, precool
from controller.calibration.finding import DYNAMIC_ERROR, STATIC_ERROR, Finding, Fitted, Unknown
from controller.calibration.record import Record, known
from controller.calibration.stores import STEADY_ROOM, Rooms, Stores, stores_of, unfit, untold
from controller.plant_model import FAN_EXPONENTS, PlantModel
from controller.settings.group import Group

MOST_TURNS, SETTLED = 60, 1e-4  # of the mean load
EFFICIENCY_ERROR = 0.3  # of a site file's, where no load tag can check it

# From a rough account of the heat removed, to what an instrument scaled to it shows.
Meter = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Shown:
    ua_kw_k: Finding
    stores: Stores
    heat_kw: Floats | None = None  # for the power curve
    heat_error: float = 0.0  # the share by which all of it may be out


class Heat:
    def __init__(self, record: Record, group: Group | None) -> None:
        self._record, self._group = record, group
        self.thermostats = bool(group and PlantModel(group).by_thermostat)
        floor_c = group.room_floor_c if group else None
        self.coils: Bools = balance.coil_rows(record, floor_c, thermostats=self.thermostats)
        self._no_ua = balance.hidden(record, self.coils, thermostats=self.thermostats)
        self._difference_k = record.room_c - record.suction_c

    def from_removed(self) -> Shown:
        record, heat_kw = self._record, self._record.load_kw
        ua = self._no_ua or balance.fit_ua(record, heat_kw, self.coils, STATIC_ERROR)
        stores = self._against_unseen_load(heat_kw, ua, 0.0)
        if isinstance(ua, Fitted) and not self.thermostats:
            heat_kw = np.where(self.coils, heat_kw, np.nan)  # cycling would blur the part load
        return Shown(ua, stores, heat_kw)

    def from_arriving(self, by_power: Meter | None) -> Shown:
        """The coils are the better meter. Power serves where thermostats hide their duty."""
        record, ua = self._record, self._no_ua
        still = unfit(record, record.load_kw)
        if not ua:
            shown = self._by_coils(still)
            if not isinstance(shown.ua_kw_k, Unknown):
                return shown
            ua = shown.ua_kw_k
        if still:
            heat_kw = self._with_fans_kw(record.load_kw, ua)
            stored = still is not STEADY_ROOM and known(record.room_c).any()
            return Shown(ua, untold(still), None if stored else heat_kw)
        if by_power is None:
            remedy = f"tags of compressor power and of both pressures; or {ua.remedy}"
            return Shown(ua, untold(Unknown("nothing shows the heat removed", remedy)))
        stores, heat_kw = self._in_turns(by_power, ua)
        return Shown(ua, stores, heat_kw if stores.storage else None, STATIC_ERROR)

    def from_power(self, condensing_c: Floats, ua: Unknown) -> Stores:
        """With no load tag, as the daemon does it: by the site file's compressors."""
        assert self._group is not None
        record, model = self._record, PlantModel(self._group)
        steps = np.column_stack([record.power_kw, record.suction_c, condensing_c])
        rows, heat_kw = known(*steps.T), np.full(len(steps), np.nan)
        heat_kw[rows] = [model.compressor_heat_kw(*step) for step in steps[rows].tolist()]
        return self._against_unseen_load(heat_kw, ua, EFFICIENCY_ERROR)

    def mass_per_ua_h(self) -> Finding:
        """With nothing to give the heat a scale. Any UA will do, but for the fans' small share."""
        ua = Fitted(self._group.ua_kw_k if self._group else 1.0, 0.0)
        heat_kw = ua.value * precool.coil_difference_k(self._record, self.coils)
        mass = self._against_unseen_load(heat_kw, ua, 0.0).mass_kwh_k
        if isinstance(mass, Unknown):
            return mass
        return Fitted(mass.value / ua.value, mass.plus_minus / ua.value)

    def _by_coils(self, still: Unknown | None) -> Shown:
        record, flat_out = self._record, Fitted(0.0, 0.0)  # with no UA to spare, every fan runs
        if still:
            stores, heat_kw = untold(still), self._with_fans_kw(record.load_kw, flat_out)
        else:
            stores, heat_kw = self._in_turns(
                lambda about_kw: balance.coil_heat_kw(record, self.coils, about_kw), flat_out
            )
        # UA is then only as good as the model of what the rooms stored.
        ua = balance.fit_ua(record, heat_kw, self.coils, STATIC_ERROR if still else DYNAMIC_ERROR)
        if isinstance(ua, Unknown):
            return Shown(ua, untold(ua))
        heat_kw = np.where(self.coils, ua.value * self._difference_k, np.nan)
        return Shown(ua, stores, heat_kw, ua.plus_minus / ua.value)

    def _in_turns(self, meter: Meter, ua: Finding) -> tuple[Stores, Floats]:
        """The meter's scale and the storage each need the other, so they are fitted in turn."""
        load_kw = self._record.load_kw
        rooms, net_kw = self._rooms(load_kw), load_kw
        for _ in range(MOST_TURNS):
            heat_kw = meter(self._with_fans_kw(net_kw, ua))
            if not (fit := rooms.fit(heat_kw - self._fan_kw(heat_kw, ua) - load_kw)):
                break
            before_kw, net_kw = net_kw, load_kw + rooms.uptake_kw(fit.storage)
            if np.nanmean(np.abs(net_kw - before_kw)) <= SETTLED * np.nanmean(load_kw):
                break
        return stores_of(fit, load_kw, 0.0), self._with_fans_kw(net_kw, ua)

    def _against_unseen_load(self, heat_kw: Floats, ua: Finding, heat_error: float) -> Stores:
        record = self._record
        untested = precool.untested(record)
        if untested and not (self.thermostats and precool.steered(record)):
            return untold(untested)
        if why := unfit(record, heat_kw):
            return untold(why)
        rooms, net_kw = self._rooms(heat_kw), heat_kw - self._fan_kw(heat_kw, ua)
        fit, error = rooms.fit(net_kw), math.hypot(heat_error, precool.wander_share(record))
        # Where the load moves the air, heat rises as the air warms, which no air of any mass does.
        if untested and fit and not rooms.shows_air(fit):
            return untold(precool.LOAD_LED)
        return stores_of(fit, net_kw - rooms.uptake_kw(fit.storage) if fit else None, error)

    def _rooms(self, load_kw: Floats) -> Rooms:
        record, group = self._record, self._group
        limit_c = group.room_limit_c if group else float(np.nanmax(record.room_c))
        return Rooms(record, float(np.nanmean(load_kw)), limit_c)

    def _fan_kw(self, heat_kw: Floats, ua: Finding) -> Floats:
        return fan_kw(self._record, self._group, heat_kw, ua)

    def _with_fans_kw(self, net_kw: Floats, ua: Finding) -> Floats:
        heat_kw = net_kw
        for _ in range(3):
            heat_kw = net_kw + self._fan_kw(heat_kw, ua)
        return heat_kw


def fan_kw(record: Record, group: Group | None, heat_kw: Floats, ua: Finding) -> Floats:
    """By the coils' duty, as `PlantModel.fan_kw` has it. Where that is unknown, they all run."""
    if not (group and group.fans):
        return np.zeros(len(heat_kw))
    ua_kw_k = ua.value if isinstance(ua, Fitted) else group.ua_kw_k
    full_kw = np.maximum(ua_kw_k * (record.room_c - record.suction_c), 1e-9)
    duty = np.nan_to_num(np.clip(heat_kw / full_kw, 0, 1), nan=1.0)
    return np.asarray(group.fans.power_kw * duty ** FAN_EXPONENTS[group.fans.kind])
