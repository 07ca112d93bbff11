"""Reads every PLC of a site at once, through drivers that cannot write."""

import asyncio
import contextlib
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from controller.commissioning.advice import resolution_advice
from controller.commissioning.diagnose import Diagnosis, Readings
from controller.commissioning.findings import Finding, tag_key
from controller.commissioning.mistakes import moved_to, neighbours
from controller.commissioning.pacing import met_silence, needed_pauses
from controller.daemon.housekeeping import MOST_SKEW_S
from controller.daemon.link import connect, read_on
from controller.settings.site import Site
from drivers.interface import Driver, Point, Quality, Reading

HARMLESS = ("disabled", "reads_zero")
FIRST_PAUSE_S = 0.3
PAUSE_GROWTH = 1.7  # uneven pauses, so that a counter which only toggles is still caught


@dataclass
class Visit:
    """What one PLC showed."""

    driver: Driver
    first: dict[Point, Reading] = field(default_factory=dict)
    last: dict[Point, Reading] = field(default_factory=dict)
    moved: set[Point] = field(default_factory=set)
    pauses: Finding | None = None  # that it had to be given

    async def read(self, points: Collection[Point]) -> dict[Point, Reading]:
        wanted = list(points)
        return dict(zip(wanted, await self.driver.read(wanted), strict=True)) if wanted else {}


@dataclass(frozen=True)
class Survey:
    readings: Readings
    findings: list[Finding]


async def survey(site: Site, plcs: Collection[str]) -> Survey:
    visits = {plc: Visit(connect(site, plc, writing=False)) for plc in plcs if read_on(site, plc)}
    try:
        await asyncio.gather(*(_watch(site, plc, visit) for plc, visit in visits.items()))
        findings = [f for plc, visit in visits.items() for f in _link_findings(site, plc, visit)]
        # Some devices take a stray address badly, so only a suspect's neighbours are read.
        suspects = {f.key for f in _tag_findings(site, visits) if f.code not in HARMLESS}
        await asyncio.gather(*(_look_around(site, p, v, suspects) for p, v in visits.items()))
    finally:
        await asyncio.gather(*(visit.driver.close() for visit in visits.values()))
    of_tags = _tag_findings(site, visits)
    findings += [finding for plc in visits for finding in _shifted_map(site, plc, of_tags)]
    if site.site.mode == "control":
        for found in await asyncio.gather(*(_access(site, p, v) for p, v in visits.items())):
            findings += found
    return Survey({plc: visit.last for plc, visit in visits.items()}, findings + of_tags)


async def _watch(site: Site, plc: str, visit: Visit) -> None:
    """Read every tag at least twice, and go on until each counter has moved."""
    tags = read_on(site, plc)
    points = dict.fromkeys(tag.point for _, _, tag in tags)
    visit.first = visit.last = await visit.read(points)
    if met_silence(list(visit.first.values())):
        await visit.driver.close()
        if found := await needed_pauses(site, plc):
            paused, visit.pauses = found
            visit.driver = connect(paused, plc, writing=False)
            visit.first = visit.last = await visit.read(points)
    if all(reading.quality is Quality.UNREACHABLE for reading in visit.first.values()):
        return
    counters = {tag.point for _, name, tag in tags if name == "plc_counter"}
    counters = {point for point in counters if visit.first[point].value is not None}
    pause_s, left_s = FIRST_PAUSE_S, site.control.stopped_after_s
    while True:
        await asyncio.sleep(min(pause_s, left_s))
        pause_s, left_s = pause_s * PAUSE_GROWTH, left_s - pause_s
        visit.last = await visit.read(points)
        visit.moved |= {
            p for p in counters if visit.last[p].value not in (None, visit.first[p].value)
        }
        if counters <= visit.moved or left_s <= 0:
            return


async def _look_around(site: Site, plc: str, visit: Visit, suspects: set[str]) -> None:
    for group, name, tag in read_on(site, plc):
        if tag_key(group, name) in suspects:
            found = await visit.read(neighbours(tag.point))
            visit.first, visit.last = found | visit.first, found | visit.last


def _tag_findings(site: Site, visits: dict[str, Visit]) -> list[Finding]:
    """A scrambled float now and then looks right, so both samples are judged."""
    found: dict[str, Finding] = {}
    first = {plc: visit.first for plc, visit in visits.items()}
    last = {plc: visit.last for plc, visit in visits.items()}
    for group in site.group:
        diagnosis = Diagnosis(site, group)
        for finding in (*diagnosis.findings(last), *diagnosis.findings(first)):
            found.setdefault(finding.key, finding)
    return list(found.values())


def _link_findings(site: Site, plc: str, visit: Visit) -> Iterator[Finding]:
    tags, silent = read_on(site, plc), dict[str, list[str]]()
    if visit.pauses:
        yield visit.pauses
    for group, name, tag in tags:
        reading = visit.last[tag.point]
        if reading.quality is Quality.UNREACHABLE:
            silent.setdefault(reading.detail, []).append(f"{group}.{name}")
        elif name == "plc_counter" and reading.value is not None and tag.point not in visit.moved:
            yield Finding(
                "error",
                tag_key(group, name),
                "plc_stopped",
                f"stayed at {reading.value:g} for {site.control.stopped_after_s:g} s; check that "
                "the PLC is in RUN, that its program advances the counter, and the address",
            )
        elif name == "setpoint" and tag.node:
            yield from resolution_advice(
                group, site.group[group], visit.driver.resolution(tag.point)
            )
    for detail, names in silent.items():
        which = "" if len(names) == len(tags) else f"for {', '.join(names)}: "
        yield Finding("error", f"plc.{plc}", "unreachable", which + detail)
    if abs(skew_s := visit.driver.clock_skew_s or 0.0) > MOST_SKEW_S:
        message = (
            f"its clock is {skew_s / 60:+.0f} min from this computer's; set whichever is wrong"
        )
        yield Finding("warning", f"plc.{plc}", "clock_skew", message)


def _shifted_map(site: Site, plc: str, findings: list[Finding]) -> Iterator[Finding]:
    """If several addresses are off the same way, so are the ones that happen to look right."""
    offered = {f.key: [suggestion.change for suggestion in f.suggestions] for f in findings}
    votes = Counter(
        "high" if point.address < getattr(tag.point, "address", 0) else "low"
        for group, name, tag in read_on(site, plc)
        for point in neighbours(tag.point)
        if moved_to(tag, point) in offered.get(tag_key(group, name), [])
    )
    for way, count in votes.most_common(1):
        if count >= 3:
            yield Finding(
                "error",
                f"plc.{plc}",
                "addresses_shifted",
                f"{count} addresses seem one too {way}, so all of them may be; a manual's 40001 is "
                "reference = 40001 or holding = 0",
            )


async def _access(site: Site, plc: str, visit: Visit) -> list[Finding]:
    """OPC UA tells whether a write would be allowed, without one being tried."""
    findings = []
    for group, name, tag in read_on(site, plc):
        if tag.writable and tag.node and visit.last[tag.point].value is not None:
            from drivers.opcua.browse import browse_nodes

            with contextlib.suppress(ConnectionError, ValueError):  # not every server can browse
                listing = await browse_nodes(site.plc[plc].endpoint(), tag.node, max_count=1)
                if any(not (found.path or found.writable) for found in listing.variables):
                    message = "the server does not let this user write it; grant that in the PLC"
                    findings.append(Finding("error", tag_key(group, name), "read_only", message))
    return findings
