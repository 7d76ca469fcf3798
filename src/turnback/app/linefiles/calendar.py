"""Which timetable runs on which date."""

import datetime
from typing import Literal, get_args

from pydantic import Field

from turnback.solver.model import Frozen

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
NO_SERVICE = "none"


class Calendar(Frozen):
    week: dict[Weekday, str] = Field(default_factory=dict)
    dates: dict[datetime.date, str] = Field(default_factory=dict)
    """Exceptions to the week."""
    valid: tuple[datetime.date, datetime.date] | None = None
    """The dates that the operator vouches for. The week repeats beyond them, with a warning."""

    @property
    def timetables(self) -> list[str]:
        return sorted({*self.week.values(), *self.dates.values()} - {NO_SERVICE})

    def timetable_on(self, day: datetime.date) -> str | None:
        name = self.dates.get(day) or self.week.get(WEEKDAYS[day.weekday()], NO_SERVICE)
        return None if name == NO_SERVICE else name

    def assumptions_on(self, day: datetime.date) -> tuple[str, ...]:
        if self.valid is None or self.valid[0] <= day <= self.valid[1]:
            return ()
        return (
            f"The calendar covers {self.valid[0]} to {self.valid[1]}. "
            f"{day} is assumed to run as a usual {day:%A}.",
        )
