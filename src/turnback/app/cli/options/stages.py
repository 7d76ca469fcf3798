"""A blockage that reopens in stages, as one disruption for each stage."""

from collections.abc import Sequence
from typing import NamedTuple

from turnback.app.cli.options.delays import seconds_of
from turnback.app.linefiles import parse_clock
from turnback.app.linefiles.syntax.mistakes import at
from turnback.solver.errors import InputError
from turnback.solver.model import Blockage, Disruption, SlowSection, clock_time


class Stages(NamedTuple):
    """As they were typed. They apply to every blockage."""

    one_track: str | None = None
    slow: tuple[str, str] | None = None
    """A time, and the seconds that each section then takes."""

    def of(self, blockage: Blockage) -> list[Disruption]:
        """With both at one time, it is the one track that opens at low speed."""
        with at("--reopen-one"):
            one_from = self.one_track and _within(blockage, self.one_track)
            if self.one_track and not blockage.both:
                raise InputError("Only one track is blocked. Add --both, or give --until.")
        with at("--reopen-slow"):
            slow_from = self.slow and _within(blockage, self.slow[0])
            run = seconds_of(self.slow[1]) if self.slow else None
            if slow_from and one_from and slow_from < one_from:
                raise InputError("It comes before --reopen-one. Give the same time, or a later.")
        stages: list[Disruption] = [blockage]
        if one_from:
            slowly = run if slow_from == one_from else None
            stages += [
                blockage.model_copy(update={"both": False, "run": slowly, "start": one_from})
            ]
        if slow_from and run and slow_from != one_from:
            place = blockage.model_dump(include={"stations", "both", "end"})
            stages += [SlowSection(**place, run=run, start=slow_from)]
        ends = [*(stage.start for stage in stages[1:]), blockage.end]
        return [
            each.model_copy(update={"end": end}) for each, end in zip(stages, ends, strict=True)
        ]


def has_next_stage(disruption: Disruption, disruptions: Sequence[Disruption]) -> bool:
    return isinstance(disruption, Blockage) and any(
        (other.stations, other.start) == (disruption.stations, disruption.end)
        for other in disruptions
        if isinstance(other, Blockage | SlowSection)
    )


def _within(blockage: Blockage, text: str) -> int:
    if not blockage.start < (time := parse_clock(text)) < blockage.end:
        raise InputError(
            f"{text} is not between the start, {clock_time(blockage.start)}, and the end, "
            f"{clock_time(blockage.end)}. --until is when the last stage ends."
        )
    return time
