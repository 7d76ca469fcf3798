"""A CP-SAT model of times, and of arcs between them that hold always or by choice.

It fills the solver's own message: `cp_model` imports pandas, a third of every command's start.
"""

from collections.abc import Mapping

from ortools.sat.python import cp_model_helper as sat

_ENDLESS = 2**63 - 1


class Precedences:
    def __init__(self) -> None:
        self._model = sat.CpModelProto()

    def variable(self, lower: int, upper: int, hint: int) -> int:
        number = len(self._model.variables)
        self._model.variables.add().domain.extend((lower, upper))
        self._model.solution_hint.vars.append(number)
        self._model.solution_hint.values.append(hint)
        return number

    def apart(
        self, earlier: int, later: int, least: int, when: tuple[int, bool] | None = None
    ) -> None:
        """`when` is a binary variable, and the value at which this has to hold."""
        constraint = self._model.constraints.add()
        if when:
            constraint.enforcement_literal.append(when[0] if when[1] else ~when[0])
        if earlier != later:
            constraint.linear.vars.extend((earlier, later))
            constraint.linear.coeffs.extend((-1, 1))
        constraint.linear.domain.extend((least, _ENDLESS))

    def minimise(self, costs: Mapping[int, int], seconds: float, effort: float) -> list[int] | None:
        """The best values found on one core, if any are."""
        self._model.objective.vars.extend(list(costs))
        self._model.objective.coeffs.extend(list(costs.values()))
        parameters = sat.SatParameters()
        parameters.max_time_in_seconds = max(seconds, 0.001)
        parameters.max_deterministic_time = effort
        parameters.num_workers = 1
        parameters.catch_sigint_signal = False
        parameters.cp_model_probing_level = 0
        parameters.symmetry_level = 0
        parameters.max_presolve_iterations = 1
        solver = sat.SolveWrapper()
        solver.set_parameters(parameters)
        # `solution` points into the response and does not keep it alive, so this name has to.
        response = solver.solve(self._model)
        return list(response.solution) or None
