"""Latitude and longitude as metres on a plane, which is close enough between two stations."""

import math

Point = tuple[float, float]

_DEGREE = 111_195


def offset(origin: Point, point: Point) -> tuple[float, float]:
    """Metres east and north."""
    east = (point[1] - origin[1]) * math.cos(math.radians(origin[0]))
    return east * _DEGREE, (point[0] - origin[0]) * _DEGREE
