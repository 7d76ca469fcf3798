"""A linear programme, with or without integers, assembled from arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ortools.linear_solver.python import model_builder_helper as builder
from scipy.sparse import csr_matrix

Array = NDArray[np.float64]
Columns = NDArray[np.int64]
Entry = tuple[ArrayLike, ArrayLike]
"""Columns and their coefficients, which broadcast to the shape of the rows."""


class Solution(NamedTuple):
    values: Array
    objective: float
    bound: float
    optimal: bool


class Programme:
    """Minimises. Every method takes arrays of any shape that broadcast together."""

    def __init__(self) -> None:
        self.size, self._rows, self.constant = 0, 0, 0.0
        self._bounds: list[Array] = []
        self._limits: list[Array] = []
        self._entries: list[Array] = []
        self._costs: list[Array] = []
        self.integers: list[int] = []

    def columns(self, lower: ArrayLike, upper: ArrayLike, integer: bool = False) -> Columns:
        shape = np.broadcast(lower, upper).shape
        self._bounds.append(_flat(lower, upper))
        added = np.arange(self.size, self.size + int(np.prod(shape)))
        self.size += len(added)
        self.integers += added.tolist() if integer else []
        return added.reshape(shape)

    def cost(self, columns: ArrayLike, coefficients: ArrayLike) -> None:
        self._costs.append(_flat(columns, coefficients))

    def rows(
        self, *entries: Entry, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Columns:
        shape = np.broadcast(lower, upper, *(part for entry in entries for part in entry)).shape
        added = np.arange(self._rows, self._rows + int(np.prod(shape))).reshape(shape)
        self._rows += added.size
        self._limits.append(_flat(np.broadcast_to(lower, shape), upper))
        for columns, coefficients in entries:
            self.extend(added, columns, coefficients)
        return added

    def extend(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike) -> None:
        """Add entries to rows that exist."""
        self._entries.append(_flat(rows, columns, coefficients))

    def solve(
        self,
        solver: str,
        seconds: float,
        parameters: str = "",
        start: dict[int, float] | None = None,
    ) -> Solution | None:
        model = self._model()
        for column, value in (start or {}).items():
            model.add_hint(column, value)
        engine = builder.ModelSolverHelper(solver)
        engine.set_time_limit_in_seconds(max(seconds, 0.001))
        engine.set_solver_specific_parameters(parameters)
        engine.solve(model)
        if not engine.has_solution():
            return None
        optimal = engine.status() == builder.SolveStatus.OPTIMAL
        objective = engine.objective_value()
        bound = engine.best_objective_bound() if self.integers else objective
        return Solution(np.array(engine.variable_values()), objective, bound, optimal)

    def _model(self) -> Any:
        rows, columns, values = np.hstack([np.empty((3, 0)), *self._entries])
        matrix = csr_matrix(
            (values, (rows.astype(int), columns.astype(int))), (self._rows, self.size)
        )
        matrix.eliminate_zeros()
        priced, prices = np.hstack([np.empty((2, 0)), *self._costs])
        costs = np.bincount(priced.astype(int), prices, self.size).astype(float)
        limits = np.hstack([np.empty((2, 0)), *self._limits])
        model = builder.ModelBuilderHelper()
        model.fill_model_from_sparse_data(*np.hstack(self._bounds), costs, *limits, matrix)
        model.set_objective_offset(self.constant)
        for column in self.integers:
            model.set_var_integrality(column, True)
        return model


def _flat(*arrays: ArrayLike) -> Array:
    return np.array([array.ravel() for array in np.broadcast_arrays(*arrays)], dtype=float)
