"""How the day is really being worked, as changes to its timetable."""

from dataclasses import replace

from pydantic import Field

from turnback.app.control.calendar.days import ServiceDay
from turnback.solver.model import Frozen, Trip


class Working(Frozen):
    added: tuple[Trip, ...] = ()
    """Trips that no timetable has, timed from where they were first seen."""
    trains: dict[str, str] = Field(default_factory=dict)
    """The train that works a trip, or is next in turn for it, if that is not the planned unit."""
    empty: frozenset[str] = frozenset()
    """Trips that are being run without passengers."""
    cancelled: frozenset[str] = frozenset()
    """Trips that the operator has cancelled."""
    untaken: frozenset[str] = frozenset()
    """Planned trips that no train took up, though the feed was live."""
    skipped: frozenset[tuple[str, str]] = frozenset()
    """The stops that the operator has struck out, each as a trip and a station."""
    vehicles: frozenset[str] = frozenset()
    """The trains that a feed has named and the timetable has not."""

    def applied_to(self, day: ServiceDay) -> ServiceDay:
        """The day with these changes. It still lists the trips that do not run."""
        if self == _AS_PLANNED or day.vehicles is not None:
            return day
        trips = [self.worked(trip) for trip in (*day.line.trips, *self.added)]
        return replace(day, line=day.line.replace(trips=trips), vehicles=self.vehicles)

    def without_dropped(self, day: ServiceDay) -> ServiceDay:
        """The day as plans must take it. A cancelled trip that has begun runs on, empty."""
        dropped = (self.cancelled - self.empty) | self.untaken
        trips = [trip for trip in day.line.trips if trip.id not in dropped]
        return replace(day, line=day.line.replace(trips=trips)) if dropped and trips else day

    def worked(self, trip: Trip) -> Trip:
        train, empty = self.trains.get(trip.id, trip.train), trip.empty or trip.id in self.empty
        calls = trip.calls
        if self.skipped and any((trip.id, call.station) in self.skipped for call in calls):
            calls = tuple(
                call.model_copy(update={"stops": False})
                if (trip.id, call.station) in self.skipped
                else call
                for call in calls
            )
        if (train, empty) == (trip.train, trip.empty) and calls is trip.calls:
            return trip
        return trip.model_copy(update={"train": train, "empty": empty, "calls": calls})


_AS_PLANNED = Working()
