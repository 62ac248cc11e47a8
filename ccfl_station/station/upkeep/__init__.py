"""Calibration, contact wear and golden boards."""

from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)
