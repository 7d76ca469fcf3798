"""How far one solve has got."""

from typing import Literal

from turnback.solver.model import Frozen, Option


class Progress(Frozen):
    status: Literal["queued", "solving", "solved", "no-plan", "failed"]
    """`no-plan` is the solver's own answer; `failed` is a crash, a hang or a lost worker."""
    worker: str | None = None
    option: Option | None = None
    reason: str | None = None

    @property
    def finished(self) -> bool:
        return self.status not in ("queued", "solving")
