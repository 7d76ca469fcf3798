"""An operator's messages about the shuttle. Times are seconds after 09:00."""

from datetime import UTC, datetime

from google.transit.gtfs_realtime_pb2 import FeedEntity, FeedMessage

NINE = 9 * 3600
MORNING = datetime(2026, 3, 4, 9, tzinfo=UTC)
UNIX = int(MORNING.timestamp())


def stop(stop_id, arrival, departure=None, **more):
    times = {"arrival": arrival, "departure": departure}
    given = {kind: {"time": UNIX + time} for kind, time in times.items() if time is not None}
    return {"stop_id": stop_id, **given, **more}


def update(*stops, trip_id="up-18", vehicle=None, **trip):
    fields = {"trip": {"trip_id": trip_id, **trip}, "stop_time_update": stops, "vehicle": vehicle}
    return FeedEntity(id=trip_id, trip_update=fields)


def position(**fields):
    return FeedEntity(id="vehicle", vehicle={"trip": {"trip_id": "up-18"}, **fields})


def message(at, *entities):
    header = {"gtfs_realtime_version": "2.0", "timestamp": UNIX + at}
    return FeedMessage(header=header, entity=entities).SerializeToString()
