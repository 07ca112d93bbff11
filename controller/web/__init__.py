"""The daemon's read-only page, /metrics and /healthz."""

from controller.web.server import serving

__all__ = ["serving"]
