from turnback.solver.planning.planner import Planner
from turnback.solver.search.starts import Starts


def starts_of(situation, strategy="amend"):
    planner = Planner.of(situation)
    return planner, Starts(planner.scorer, planner.start(), planner.strategy(strategy))
