"""The three realtime feeds of a line, drawn together so that they show one moment."""

from collections.abc import Iterable

from google.transit.gtfs_realtime_pb2 import FeedEntity, FeedHeader, FeedMessage

from turnback.app.control.line.live_state import Scene
from turnback.app.control.rendering.doubt import doubts
from turnback.app.feeds.outgoing.alerts import alerts
from turnback.app.feeds.outgoing.descriptors import ExtraTrips
from turnback.app.feeds.outgoing.starts import Starts
from turnback.app.feeds.outgoing.trip_updates import trip_update
from turnback.app.feeds.outgoing.vehicles import vehicle_positions, whereabouts
from turnback.app.feeds.outgoing.workings import workings
from turnback.app.feeds.static.schedule import Schedule

TRIP_UPDATES = "gtfs-rt/trip-updates.pb"
VEHICLE_POSITIONS = "gtfs-rt/vehicle-positions.pb"
ALERTS = "gtfs-rt/alerts.pb"

AHEAD = 2
"""A changed message needs a later timestamp, and those are whole seconds. Once a burst of train
movements has pushed it this far past the clock, further ones wait for the next drawing."""


class Publisher:
    """A Renderer."""

    def __init__(self, schedule: Schedule, extra_trips: ExtraTrips) -> None:
        self._schedule, self._extra_trips = schedule, extra_trips
        self._starts = Starts()
        self._timestamp = 0
        self._decisions: object = None
        self._contents: dict[str, bytes] = {}
        self._views: dict[str, bytes] = {}

    def __call__(self, scene: Scene) -> dict[str, bytes]:
        live_state = scene.live_state
        now, decisions = (
            scene.day.origin + live_state.now,
            (live_state.version, live_state.reported),
        )
        if self._timestamp >= now + AHEAD and decisions == self._decisions:
            return self._views
        contents = self._draw(scene)
        if contents != self._contents or now > self._timestamp:
            self._timestamp = max(now, self._timestamp + 1)
            header = FeedHeader(
                gtfs_realtime_version="2.0",
                incrementality=FeedHeader.FULL_DATASET,
                timestamp=self._timestamp,
            )
            # Protocol buffers that are joined read as one message.
            opening = FeedMessage(header=header).SerializeToString()
            self._views = {name: opening + content for name, content in contents.items()}
        self._contents, self._decisions = contents, decisions
        return self._views

    def _draw(self, scene: Scene) -> dict[str, bytes]:
        trips = workings(scene, self._schedule, self._starts)
        at = whereabouts(scene, trips)
        # Consumers that keep one trip for each vehicle keep the last, so present trips go last.
        present = {working.id: working for _, (working, _) in sorted(at.items())}
        trips = [*(each for each in trips if each.id not in present), *present.values()]
        unsure = doubts(scene)
        updates = (trip_update(scene, each, self._extra_trips, unsure) for each in trips)
        return {
            TRIP_UPDATES: _packed(updates),
            VEHICLE_POSITIONS: _packed(vehicle_positions(scene, at, self._extra_trips)),
            ALERTS: _packed(alerts(scene, self._schedule.routes)),
        }


def _packed(entities: Iterable[FeedEntity]) -> bytes:
    content: bytes = FeedMessage(entity=entities).SerializePartialToString()
    return content
