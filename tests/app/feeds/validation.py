"""Reading published feeds, and putting them through gtfs-rt-validator."""

import csv
import io
import json
import zipfile
from datetime import UTC, datetime

from google.transit.gtfs_realtime_pb2 import FeedMessage
from gtfs_rt_validator.api import Mode, Request, prepare_feed, resolve_roles, validate

ROLES = {"tu": "trip-updates", "vp": "vehicle-positions", "sa": "alerts"}


def table(archive, name):
    with zipfile.ZipFile(io.BytesIO(archive)) as feed:
        return list(csv.DictReader(feed.read(f"{name}.txt").decode().splitlines()))


def opened(views, name="trip-updates"):
    return FeedMessage.FromString(views[f"gtfs-rt/{name}.pb"])


class Validator:
    def __init__(self, archive, folder):
        self._folder = folder
        (folder / "gtfs.zip").write_bytes(archive)
        self._feed = prepare_feed(folder / "gtfs.zip", mode=Mode.MODERN)

    def notices(self, views, severity="ERROR"):
        """What the validator says, by rule."""
        paths = {role: self._folder / f"{name}.pb" for role, name in ROLES.items()}
        for path in paths.values():
            path.write_bytes(views[f"gtfs-rt/{path.name}"])
        inputs = resolve_roles({role: str(path) for role, path in paths.items()})
        at = datetime.fromtimestamp(opened(views).header.timestamp, UTC)
        result = validate(Request(mode=Mode.MODERN, gtfs=self._feed, inputs=inputs, at=at))
        written = result.write(self._folder / "reports")
        report = json.loads(written.report.read_text())
        assert report["summary"]["messagesValidated"] == len(ROLES)
        assert not json.loads(written.system_errors.read_text())["notices"]
        return {each["code"]: each for each in report["notices"] if each["severity"] == severity}
