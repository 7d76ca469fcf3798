"""Tells trains from the buses and boats that a feed lists beside them."""

from turnback.app.tables import read_whole

_OFF_RAILS = (
    (3, 4),  # bus and ferry
    (11,),  # trolleybus
    # The extended types:
    range(200, 300),  # coach
    range(700, 900),  # bus, with rail replacement at 714, and trolleybus
    range(1000, 1300),  # water, air and ferry
    range(1500, 1700),  # taxi and hire
)


def is_on_rails(route_type: str) -> bool:
    """A type that is missing or unknown is taken for a railway's."""
    number = read_whole(route_type)
    return number is None or not any(number in types for types in _OFF_RAILS)
