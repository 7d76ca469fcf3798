"""The workbooks of the RAS 2022 problem-solving competition as line files."""

from turnback.app.importers.ras.importing import import_ras

__all__ = ["import_ras"]
