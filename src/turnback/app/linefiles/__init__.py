"""Line files: the folder that describes a line, its service and its passengers."""

from turnback.app.linefiles.folder import LineFiles, example_names, load_line
from turnback.app.linefiles.situation import Situation
from turnback.app.linefiles.syntax.clock import parse_clock

__all__ = ["LineFiles", "Situation", "example_names", "load_line", "parse_clock"]
