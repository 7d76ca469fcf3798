"""`turnback import counts`."""

from turnback.app.importers.counts.importing import import_counts
from turnback.app.importers.counts.options import CountOptions

__all__ = ["CountOptions", "import_counts"]
