"""A replay's findings, as JSON and as sentences."""

from collections import Counter
from itertools import groupby
from statistics import fmean
from typing import Any

from controller.display import one_line
from controller.history import figures
from controller.history.asking import iso, stamp
from controller.history.replay import Comparison, Coverage, Pair, Reproduction
from controller.settings.site import Site
from controller.units import Dimension

MOST_ROWS = 24
BEFORE_LEARNING = (
    "An earlier version of coldshift, which did not learn its plant, made some of these "
    "decisions. This version decides differently."
)
NOT_SIMULATED = (
    "The plant's response is not re-simulated: each what-if decision starts from the room and "
    "suction that the recorded decisions produced, so this gives no energy or cost. "
    "`coldshift backtest` does."
)


def _coverage_json(site: Site, seen: Coverage) -> dict[str, Any]:
    return {
        "start": seen.first_s and iso(seen.first_s, site.site.timezone),
        "end": seen.last_s and iso(seen.last_s, site.site.timezone),
        "decisions": seen.decisions,
        "restarts": seen.restarts,
        "dropped": seen.dropped,
        "skipped": seen.skipped,
    }


def _coverage_notes(seen: Coverage) -> list[str]:
    notes = []
    if seen.dropped:
        notes.append(f"{seen.dropped:,} polls were never stored; the disk was full or too slow.")
    if seen.skipped:
        notes.append(
            f"{seen.skipped:,} polls could not be replayed: they lie between a gap, or the start "
            "of the kept polls, and the next checkpoint."
        )
    return notes


def _span(site: Site, seen: Coverage) -> str:
    assert seen.first_s is not None
    assert seen.last_s is not None
    zone = site.site.timezone
    across = f", across {seen.restarts} restart{'s' * (seen.restarts > 1)}" if seen.restarts else ""
    return f"from {stamp(seen.first_s, zone)} to {stamp(seen.last_s, zone)}{across}"


def _changed(found: Reproduction) -> list[str]:
    bases, today = found.coverage.bases, found.today
    keys = ("settings", "tariff", "version")
    changed = {key for key in keys for b in bases if getattr(b, key) != getattr(today, key)}
    if found.coverage.before_learning:
        changed.add("version")
    return [key for key in keys if key in changed]


def _reproduction_notes(found: Reproduction) -> list[str]:
    versions = sorted({basis.version for basis in found.coverage.bases} - {found.today.version})
    words = {
        "settings": "The site file has changed since some of these decisions were made. Replay "
        "with the file of that time, or compare the two with --what-if.",
        "tariff": "The tariff has changed since some of these decisions were made.",
        "version": f"coldshift {', '.join(versions)} made some of these decisions; this is "
        f"{found.today.version}.",
    }
    if found.coverage.before_learning:
        words["version"] = BEFORE_LEARNING
    return [words[key] for key in _changed(found)] + _coverage_notes(found.coverage)


def _plain(value: object) -> object:
    return (
        [f"{'+' if c.raised else '-'}{c.code}" for c in value] if isinstance(value, list) else value
    )


def reproduction_json(site: Site, found: Reproduction) -> dict[str, Any]:
    return _coverage_json(site, found.coverage) | {
        "mismatches": found.mismatches,
        "first_mismatches": [
            {
                "time": iso(each.time_s, site.site.timezone),
                "recorded": {key: _plain(pair[0]) for key, pair in each.differences.items()},
                "replayed": {key: _plain(pair[1]) for key, pair in each.differences.items()},
            }
            for each in found.first_mismatches
        ],
        "changed": _changed(found),
        "notes": _reproduction_notes(found),
    }


def reproduction_lines(site: Site, name: str, found: Reproduction) -> list[str]:
    seen = found.coverage
    if not seen.decisions:
        lines = [f"{name}: nothing to replay"]
    elif found.mismatches:
        counts = f"{found.mismatches:,} of {seen.decisions:,}"
        lines = [f"{name}: {counts} decisions DIFFER, {_span(site, seen)}"]
    else:
        lines = [
            f"{name}: all {seen.decisions:,} decisions reproduced exactly, {_span(site, seen)}"
        ]
    for each in found.first_mismatches:
        told = [
            f"{key} was {_plain(was)}, is {_plain(now)}"
            for key, (was, now) in each.differences.items()
        ]
        more = f"; and {len(told) - 2} more" if len(told) > 2 else ""
        lines.append(f"  {stamp(each.time_s, site.site.timezone)}  {'; '.join(told[:2])}{more}")
    lines += [f"  note: {note}" for note in _reproduction_notes(found)]
    return [one_line(line) for line in lines]


def _comparison_notes(found: Comparison) -> list[str]:
    notes = [BEFORE_LEARNING] * found.coverage.before_learning + _coverage_notes(found.coverage)
    if found.unrecorded_tags:
        notes.append(f"Not recorded, so taken as lost: {', '.join(sorted(found.unrecorded_tags))}.")
    if found.planner_failures:
        notes.append(f"The economic planner failed {found.planner_failures} times; rhh stood in.")
    return notes


def _differences(site: Site, name: str, pairs: list[Pair]) -> tuple[int, float, float]:
    """How many differ by more than the write deadband, and the mean and largest difference."""
    gaps_kpa = [pair.what_if_kpa - pair.recorded_kpa for pair in pairs]
    deadband_kpa = site.group[name].suction.deadband_kpa
    return sum(abs(gap) > deadband_kpa for gap in gaps_kpa), fmean(gaps_kpa), max(gaps_kpa, key=abs)


def _means(pairs: list[Pair], hours: int) -> list[Pair]:
    means = []
    for _, some in groupby(pairs, lambda pair: pair.time_s // (3600 * hours)):
        part = list(some)
        recorded_kpa = fmean(pair.recorded_kpa for pair in part)
        what_if_kpa = fmean(pair.what_if_kpa for pair in part)
        limit = Counter(pair.limit for pair in part).most_common(1)[0][0]
        means.append(Pair(part[0].time_s, recorded_kpa, what_if_kpa, limit))
    return means


def comparison_json(site: Site, name: str, found: Comparison) -> dict[str, Any]:
    differences = _differences(site, name, found.pairs) if found.pairs else (0, None, None)
    keys = ("different", "mean_difference_kpa", "largest_difference_kpa")
    return _coverage_json(site, found.coverage) | {
        "compared": len(found.pairs),
        **dict(zip(keys, differences, strict=True)),
        "hours": [
            {
                "start": iso(hour.time_s, site.site.timezone),
                "recorded_kpa": round(hour.recorded_kpa, 2),
                "what_if_kpa": round(hour.what_if_kpa, 2),
                "limit": hour.limit,
            }
            for hour in _means(found.pairs, 1)
        ],
        "notes": _comparison_notes(found),
    }


def comparison_lines(site: Site, name: str, found: Comparison) -> list[str]:
    lines = [f"{name}: nothing to compare"]
    if found.pairs:
        unit = site.group[name].units[Dimension.PRESSURE]
        step = unit.name.removesuffix("(g)").removesuffix("(a)")
        step = step[:3] if step.startswith(("psi", "bar")) else step
        count, mean_kpa, largest_kpa = _differences(site, name, found.pairs)
        lines = [
            f"{name}: another suction is wanted in {count:,} of {len(found.pairs):,} decisions, "
            f"{_span(site, found.coverage)}",
            f"  difference: {mean_kpa / unit.factor:+z.3g} {step} on average, "
            f"{largest_kpa / unit.factor:+z.3g} {step} at most",
        ]
    return lines + [f"  note: {note}" for note in _comparison_notes(found)]


def comparison_table(site: Site, name: str, found: Comparison) -> tuple[list[str], list[list[str]]]:
    group, times_s = site.group[name], [pair.time_s for pair in found.pairs]
    hours = max(1, int(-(-(max(times_s) - min(times_s)) // (3600 * MOST_ROWS))))
    rows = [
        [
            stamp(mean.time_s, site.site.timezone, "minutes"),
            mean.limit,
            figures.pressure(group, mean.recorded_kpa),
            figures.pressure(group, mean.what_if_kpa),
        ]
        for mean in _means(found.pairs, hours)
    ]
    return ["From", "What-if's usual limit", "Suction wanted then", "What-if"], rows
