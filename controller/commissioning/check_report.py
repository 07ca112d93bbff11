"""A check's result, as a table of tags and a list of findings, or as JSON."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from controller.commissioning.check import Checked
from controller.display import one_line
from controller.settings.tags import MeasuredTag
from drivers.addresses import describe

TAG_HEADER = ("tag", "address", "raw", "value", "unit", "quality")


def _tags(checked: Checked) -> Iterator[dict[str, Any]]:
    if (site := checked.site) is None:
        return
    for group_name, group in site.group.items():
        for name, tag in group.tags.named.items():
            plc = site.plc_of(group_name, tag)
            if reading := checked.readings.get(plc, {}).get(tag.point):
                yield {
                    "group": group_name,
                    "tag": name,
                    "plc": plc,
                    "address": describe(tag.point),
                    "raw": reading.raw or None,
                    "value": None if reading.value is None else float(f"{reading.value:.12g}"),
                    "unit": tag.unit.name if isinstance(tag, MeasuredTag) else None,
                    "quality": reading.quality.value,
                    "detail": reading.detail,
                }


def as_json(checked: Checked) -> dict[str, Any]:
    return {
        "ok": checked.exit_code == 0,
        "tags": list(_tags(checked)),
        "findings": [
            {
                "severity": finding.severity,
                "key": finding.key,
                "code": finding.code,
                "message": finding.message,
                "try": [suggestion.change for suggestion in finding.suggestions],
            }
            for finding in checked.findings
        ],
    }


def tag_rows(checked: Checked) -> dict[str, list[list[str]]]:
    """The rows of each group's table."""
    rows: dict[str, list[list[str]]] = {}
    for tag in _tags(checked):
        raw = tag["raw"] or ""
        row = (
            tag["tag"],
            tag["address"],
            raw if isinstance(raw, str) else " ".join(f"{word:04X}" for word in raw),
            "" if tag["value"] is None else f"{tag['value']:.7g}",
            tag["unit"] or "",
            tag["quality"],
        )
        rows.setdefault(tag["group"], []).append([one_line(cell) for cell in row])
    return rows


def finding_lines(checked: Checked) -> Iterator[str]:
    for finding in checked.findings:
        yield one_line(f"{finding.severity}: {finding.key}: {finding.message}")
        for number, suggestion in enumerate(finding.suggestions):
            yield f"    {'or ' if number else 'try'} {suggestion}"


def verdict(checked: Checked, *, offline: bool) -> str:
    assert checked.site is not None
    counts = Counter(finding.severity for finding in checked.findings)
    tally = ", ".join(
        f"{counts[kind] or 'no'} {kind}{'s' * (counts[kind] != 1)}" for kind in ("error", "warning")
    )
    about = checked.site.site
    done = "No PLC was contacted." if offline else "Nothing was written."
    return f"{about.name} ({about.mode} mode, policy {checked.site.policy}): {tally}. {done}"
