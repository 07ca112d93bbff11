"""A seeded fault campaign on simulated plants. docs/campaign.md gives its method and results."""

from benchmarks.campaign.audited import AuditedDriver
from benchmarks.campaign.verdict import run

__all__ = ["AuditedDriver", "run"]
