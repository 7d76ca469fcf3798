"""What an import tells its user."""

from collections import defaultdict
from dataclasses import dataclass, field

from turnback.app.linefiles.syntax.mistakes import listing


@dataclass
class Report:
    summary: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    _left_out: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))

    def assume(self, sentence: str) -> None:
        """Each is said once, however many tables call for it."""
        if sentence not in self.assumed:
            self.assumed.append(sentence)

    def leave_out(self, what: str, example: str) -> None:
        """`what` is a plural, such as "Trips with fewer than two stops"."""
        self._left_out[what][example] = None

    @property
    def left_out(self) -> list[str]:
        return [f"{what} ({len(ids)}): {listing(ids, 8)}" for what, ids in self._left_out.items()]
