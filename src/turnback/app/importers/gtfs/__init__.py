"""`turnback import gtfs`."""

from turnback.app.importers.gtfs.importing import import_gtfs

__all__ = ["import_gtfs"]
