"""When a disruption will end, which nobody knows: a distribution fitted to past incidents."""

from turnback.solver.ends.default import DEFAULT_END_MODEL
from turnback.solver.ends.drawing import with_endings
from turnback.solver.ends.model import EndModel
from turnback.solver.ends.unknown_end import PossibleEnd, UnknownEnd

__all__ = ["DEFAULT_END_MODEL", "EndModel", "PossibleEnd", "UnknownEnd", "with_endings"]
