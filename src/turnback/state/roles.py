"""What a token allows."""

from enum import StrEnum


class Role(StrEnum):
    DISPATCHER = "dispatcher"
    """Everything."""
    FEED = "feed"
    """Sending events, and reading the live state and timetable."""
    VIEWER = "viewer"
    """Reading everything."""
