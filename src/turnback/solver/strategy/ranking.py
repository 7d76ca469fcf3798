"""Which strategies apply, and which option is best. Neither needs the compiled kernel."""

from collections.abc import Iterable
from typing import Literal

from turnback.solver.instance.patterns import patterns_of
from turnback.solver.instance.railway import Railway
from turnback.solver.model import MIXED, Option, Rejection, Settings, Snapshot
from turnback.solver.strategy.catalogue import Catalogue

Engine = Literal["default", "hybrid", "hybrid-highs", "hybrid-scip"]


def strategies(snapshot: Snapshot) -> tuple[list[str], list[Rejection]]:
    """The strategies that apply, and the others with their reasons."""
    catalogue = Catalogue(Railway(snapshot), patterns_of(snapshot.line), snapshot.now)
    return list(catalogue.strategies), catalogue.rejections


def rank(options: Iterable[Option], settings: Settings) -> list[Option]:
    """Best first. Of equals, `hold` is the simplest to work, and `mixed` the hardest to name."""

    def key(option: Option) -> tuple[int, float, float, bool, bool, str]:
        by_figure = settings.rank_by != "objective"
        first = getattr(option.figures, settings.rank_by) if by_figure else option.objective
        name = option.strategy
        return len(option.stranded), first, option.objective, name != "hold", name == MIXED, name

    return sorted(options, key=key)
