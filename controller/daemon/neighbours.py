"""What each group must know of the others: their power, the meter, a contact, the other stage."""

from collections.abc import Mapping

from controller.cycle.decision import Decision
from controller.safety.frozen import IDLE
from controller.settings.site import Site
from controller.signals.snapshot import Around, HighStage


class Neighbours:
    """All of it is from each group's last cycle, and so up to a poll old."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._boosters = {name: site.boosters_of(name) for name in site.group}
        self._last: dict[str, tuple[float, Decision]] = {}
        self.plants_kw = dict.fromkeys(site.group, 0.0)  # the last that was known

    def note(self, name: str, now_s: float, decision: Decision) -> None:
        self._last[name] = now_s, decision
        if decision.plant_kw is not None:
            self.plants_kw[name] = decision.plant_kw

    def others_kw(self, name: str) -> float:
        return sum(kw for other, kw in self.plants_kw.items() if other != name)

    def around(self, name: str, now_s: float, contacts: Mapping[str, bool]) -> Around:
        if len(self.plants_kw) == 1:
            return Around()
        decisions = {
            other: decision
            for other, (at_s, decision) in self._last.items()
            if other != name and now_s - at_s <= self._site.control.gap_s
        }
        meters_kw = (each.meter_kw for each in decisions.values() if each.meter_kw is not None)
        joint = self._site.plans_jointly
        return Around(
            meter_kw=next(meters_kw, None) if joint else None,
            meter_stopped=self._meter_stopped(name, decisions) or None,
            share=self._share(name, decisions) if joint else None,
            curtail=any(on for other, on in contacts.items() if other != name) or None,
            booster_kw=_rejected_kw(self._boosters[name], decisions) or None,
            boosters_unseen=any(_unseen(decisions.get(n)) for n in self._boosters[name]) or None,
            high_stage=self._high_stage(name, decisions),
        )

    def _meter_stopped(self, name: str, decisions: dict[str, Decision]) -> bool:
        """Only a group that reads a PLC's counter can tell that its registers are stale."""
        site = self._site
        stopped = {
            site.plc_of(other, counter)
            for other, each in decisions.items()
            if "plc_stopped" in each.alarms and (counter := site.group[other].tags.plc_counter)
        }
        meter = site.group[name].tags.site_power
        return meter is not None and site.plc_of(name, meter) in stopped

    def _share(self, name: str, decisions: dict[str, Decision]) -> float:
        """By size, among the groups that are cooling and have cold to stop with."""
        groups = self._site.group
        others_kw = sum(
            groups[other].capacity_kw
            for other, each in decisions.items()
            if each.can_shed and (each.heat_kw or 0.0) > IDLE * groups[other].capacity_kw
        )
        return round(groups[name].capacity_kw / (groups[name].capacity_kw + others_kw), 3)

    def _high_stage(self, name: str, decisions: dict[str, Decision]) -> HighStage | None:
        into = self._site.group[name].discharges_into
        high = decisions.get(into or "")
        if not (into and high and high.suction_kpa and high.power_ratio):
            return None
        if high.condensing_c is None or high.spare_kw is None:
            return None
        others_kw = _rejected_kw([each for each in self._boosters[into] if each != name], decisions)
        spare_kw = high.spare_kw - others_kw
        return HighStage(high.suction_kpa, high.condensing_c, high.power_ratio, spare_kw)


def _unseen(decision: Decision | None) -> bool:
    return decision is None or decision.heat_kw is None


def _rejected_kw(boosters: list[str], decisions: dict[str, Decision]) -> float:
    seen = (decisions[name] for name in boosters if name in decisions)
    return sum((each.heat_kw or 0.0) + (each.power_kw or 0.0) for each in seen)
