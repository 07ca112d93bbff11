"""A seeded fault campaign on simulated plants. docs/campaign.md gives its method and results."""

from benchmarks.campaign.audited import AuditedDriver

__all__ = ["AuditedDriver"]
