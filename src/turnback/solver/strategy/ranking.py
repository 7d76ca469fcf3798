"""Which strategies apply, and which option is best. Neither needs the compiled kernel."""

from collections.abc import Iterable
from math import inf
from typing import Literal

from turnback.solver.model import MIXED, Option, Rejection, Settings, Snapshot
from turnback.solver.model.outlook import expected
from turnback.solver.railway.patterns import patterns_of
from turnback.solver.railway.ways import Railway
from turnback.solver.strategy.catalogue import Catalogue

Engine = Literal["default", "hybrid", "hybrid-highs", "hybrid-scip"]

CLEARLY_BETTER = 0.95
"""Another strategy is clearly better at this share of the chosen one's figure, or at γ if that is
lower. Any nearer, and the gain would not repay giving every driver new orders."""

RETURN_RATE, RETURN_ORDERS = 0.25, 6
"""The share of the objective, and the orders on top, that are worth paying to have the timetable
back an hour sooner. Crews and trains are out of place until then, and no term counts that."""


def strategies(snapshot: Snapshot) -> tuple[list[str], list[Rejection]]:
    """The strategies that apply, and the others with their reasons."""
    catalogue = Catalogue(Railway(snapshot), patterns_of(snapshot.line), snapshot.now)
    return list(catalogue.strategies), catalogue.rejections


def rank(options: Iterable[Option], settings: Settings) -> list[Option]:
    """Best first. Of equal means, the one that is best if the end comes as stated.

    Then comes the one that is back to normal soonest. After that `hold` is the simplest to work,
    and `mixed` the hardest to name.
    """

    def key(option: Option) -> tuple[object, ...]:
        first, name = ranked_figure(option, settings), option.strategy
        second = expected(option.outlook) if option.outlook else option.objective
        back = inf if option.normal_at is None else option.normal_at
        third = with_return(option, settings) if option.outlook else 0
        by_name = name != "hold", name == MIXED, name
        return faults(option, settings), first, second, third, back, by_name

    return sorted(options, key=key)


def with_return(option: Option, settings: Settings) -> float:
    """The objective, with a price on the time until the line is back to normal."""
    if option.normal_at is None:
        return inf
    order = settings.term_weights.get("orders", 0)
    each_hour = RETURN_RATE * abs(option.objective) + RETURN_ORDERS * order
    return option.objective + each_hour * max(option.normal_at - option.start, 0) / 3600


def faults(option: Option, settings: Settings) -> tuple[int, int]:
    """What no figure makes up for: stranded trains, and then orders beyond the cap."""
    to_give, most = sum(not order.given for order in option.orders), settings.max_orders
    return len(option.stranded), 0 if most is None else max(to_give - most, 0)


def ranked_figure(option: Option, settings: Settings) -> float:
    """What `rank_by` names: its mean over the option's outlook, if that has it."""
    if option.outlook and settings.rank_by != "transfers":
        return expected(option.outlook, settings.rank_by)
    by_figure = settings.rank_by != "objective"
    return float(getattr(option.figures, settings.rank_by)) if by_figure else option.objective


def is_clearly_better(option: Option, chosen: Option, settings: Settings) -> bool:
    """Whether it is worth giving up the strategy that the trains are following."""
    new, old = ranked_figure(option, settings), ranked_figure(chosen, settings)
    return old - new > (1 - min(CLEARLY_BETTER, settings.gamma)) * abs(old)
