"""Orders should not change every minute, so a new timetable takes a larger gain to replace."""

from turnback.solver.model import Settings

SETTLING = 1200
"""Seconds for which a timetable is new. With less, the orders change more often."""

WHILE_DISRUPTED, WHILE_RECOVERING = 5, 35
"""How many times more γ is applied to a timetable that has only just been published. In the
recovery little is usually left to gain, so a large share of that is not worth new orders."""

ALWAYS_WORTH = 15
"""Where orders have a price, a gain of so many repays a new timetable, however much is left."""


def gamma_while_new(settings: Settings, age: int, is_disrupted: bool, cost: float) -> float | None:
    """The γ that a plan of that `cost` has to meet, or None if it is the line's own."""
    newness = 1 - max(age, 0) / SETTLING
    if newness <= 0:
        return None
    times = WHILE_DISRUPTED if is_disrupted else WHILE_RECOVERING
    gamma = float(settings.gamma ** (1 + times * newness))
    if price := settings.term_weights.get("orders"):
        gamma = max(gamma, cost / (cost + ALWAYS_WORTH * price * newness))
    return round(gamma, 2) if 0 < round(gamma, 2) < settings.gamma else None
