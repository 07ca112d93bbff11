"""`coldshift check`: everything that can be known of a site without writing to it."""

import asyncio
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

from controller.commissioning.advice import site_advice
from controller.commissioning.diagnose import Readings
from controller.commissioning.files import BAD_INPUT, file_findings
from controller.commissioning.findings import Finding, Severity
from controller.commissioning.survey import survey
from controller.errors import InputError
from controller.settings.load import load_site
from controller.settings.site import Site


@dataclass(frozen=True)
class Checked:
    site: Site | None  # None if the site file does not load
    findings: list[Finding]  # the gravest first
    readings: Readings = field(default_factory=dict)

    @property
    def exit_code(self) -> int:
        errors = {finding.code for finding in self.findings if finding.severity == "error"}
        return 2 if BAD_INPUT in errors else 1 if errors else 0


def check(path: Path, *, offline: bool) -> Checked:
    try:
        site = load_site(path)
    except InputError as error:
        lines = str(error).splitlines()
        return Checked(None, [Finding("error", "", BAD_INPUT, line) for line in lines])
    findings = [*file_findings(site, time.time(), offline=offline), *site_advice(site)]
    readings: Readings = {}
    if not offline:
        # A link whose own files are at fault would only fail again, in other words.
        faulty = [finding.key for finding in findings if finding.code == BAD_INPUT]
        plcs = [plc for plc in site.plc if not any(k.startswith(f"plc.{plc}.") for k in faulty)]
        surveyed = asyncio.run(survey(site, plcs))
        readings, findings = surveyed.readings, surveyed.findings + findings
    findings.sort(key=lambda finding: get_args(Severity).index(finding.severity))
    return Checked(site, findings, readings)
