"""`turnback import incidents`."""

from turnback.app.importers.incidents.importing import import_incidents
from turnback.app.importers.incidents.log import IncidentOptions

__all__ = ["IncidentOptions", "import_incidents"]
