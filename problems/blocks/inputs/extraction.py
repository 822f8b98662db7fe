"""Reading a Pyomo model into arrays, and a solution back into it."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import Flags, Floats

# Pyomo's kinds that are read, or that can't constrain a model. Any other would do so unseen.
_KNOWN = {
    "Block",
    "Var",
    "Constraint",
    "Objective",
    "Param",
    "Expression",
    "Set",
    "SetOf",
    "RangeSet",
    "Suffix",
}
_KNOWN |= {"BooleanVar", "BuildAction", "BuildCheck", "ExternalFunction", "Port", "Connector"}


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearModel:
    """Optimise ``costs @ x + constant`` with ``row_lower <= matrix @ x <= row_upper`` and ``lower <= x <= upper``.

    `variables` are the Pyomo variables that are used and not fixed; `constraints` are the active ones. From a file,
    both only have a `name`.
    """

    variables: list[Any]
    constraints: list[Any]
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    costs: Floats
    constant: float
    maximise: bool
    lower: Floats
    upper: Floats
    integer: Flags

    @property
    def sign(self) -> float:
        """The factor that makes the costs ones to minimise."""
        return -1.0 if self.maximise else 1.0

    def with_infinities(self) -> "LinearModel":
        """Read bounds of 1e20 or more as infinite, as solvers do."""
        sides = {name: getattr(self, name) for name in ("lower", "upper", "row_lower", "row_upper")}
        endless: dict[str, Any] = {
            name: np.where(np.abs(side) < 1e20, side, np.copysign(np.inf, side))
            for name, side in sides.items()
        }
        return dataclasses.replace(self, **endless)

    def rounded(self, x: Floats) -> Floats:
        """Put a solver's values exactly into the variables' domains."""
        return np.where(self.integer, np.round(x), x).clip(self.lower, self.upper) + 0.0

    def load(self, x: Floats) -> None:
        """Give the Pyomo variables their values."""
        for variable, value in zip(self.variables, self.rounded(x).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def extract(model: Any) -> LinearModel:
    """Read a concrete linear model. An error names the component at fault."""
    import pyomo.environ as pyo
    from pyomo.core.base.block import BlockData
    from scipy.sparse import csr_array

    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError("model must be a Pyomo ConcreteModel, or an instance made by create_instance")
    _refuse_other_components(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(
            f"{objectives[0].name} and {objectives[1].name} are both active objectives; keep one"
        )
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))

    numbers: dict[int, tuple[int, Any]] = {}
    starts, indices, data, sides = [0], [], [], []
    for component in [*constraints, *objectives]:
        is_row = component.ctype is pyo.Constraint
        constant, terms, bounds = _linear(component, is_row)
        for variable, coefficient in terms:
            indices.append(numbers.setdefault(id(variable), (len(numbers), variable))[0])
            data.append(coefficient)
        starts.append(len(indices))
        sides.append((bounds[0] - constant, bounds[1] - constant))
    variables = [variable for _, variable in numbers.values()]
    everything = csr_array((data, indices, starts), shape=(len(sides), len(variables)), dtype=np.float64)
    lower, upper, integer = np.array([_domain(variable) for variable in variables]).reshape(-1, 3).T
    row_lower, row_upper = np.array(sides[: len(constraints)]).reshape(-1, 2).T
    return LinearModel(
        variables=variables,
        constraints=constraints,
        matrix=everything[: len(constraints)],
        row_lower=row_lower,
        row_upper=row_upper,
        costs=everything[[-1]].toarray()[0] if objectives else np.zeros(len(variables)),
        constant=constant if objectives else 0.0,
        maximise=bool(objectives) and objectives[0].sense == pyo.maximize,
        lower=lower,
        upper=upper,
        integer=integer.astype(bool),
    )


def _refuse_other_components(model: Any) -> None:
    for component in model.component_objects(active=True):
        kind = component.ctype
        if kind.__name__ not in _KNOWN or not kind.__module__.startswith("pyomo."):
            raise InputError(
                f"{component.name} is a {kind.__name__}, which can't be read; transform it to linear constraints "
                "in ordinary blocks first, or deactivate it"
            )


def _linear(component: Any, is_row: bool) -> tuple[float, list[tuple[Any, float]], tuple[float, float]]:
    from pyomo.repn import generate_standard_repn

    try:
        form = generate_standard_repn(component.body if is_row else component.expr, quadratic=False)
        constant, coefficients = float(form.constant), [float(c) for c in form.linear_coefs]
        low, high = (component.lb, component.ub) if is_row else (None, None)
    except (ValueError, TypeError) as error:
        raise InputError(f"{component.name} can't be evaluated: {error}") from error
    if form.nonlinear_expr is not None:
        raise InputError(
            f"{component.name} has the nonlinear term {str(form.nonlinear_expr)[:80]}; the model must be linear"
        )
    bounds = (-math.inf if low is None else float(low), math.inf if high is None else float(high))
    if not all(map(math.isfinite, [constant, *coefficients])) or any(map(math.isnan, bounds)):
        raise InputError(f"{component.name} holds NaN or infinity")
    return constant, [term for term in zip(form.linear_vars, coefficients, strict=True) if term[1]], bounds


def _domain(variable: Any) -> tuple[float, float, bool]:
    integer = variable.is_integer()
    if not integer and not variable.is_continuous():
        raise InputError(f"{variable.name} is neither continuous nor integer; model its domain with binaries")
    low = -math.inf if variable.lb is None else variable.lb
    high = math.inf if variable.ub is None else variable.ub
    return (np.ceil(low - 1e-9), np.floor(high + 1e-9), True) if integer else (low, high, False)
