"""The derivatives that a formula may hold, at numbers: dot, diff, and the trace and determinant.

Each is read off dual numbers. Every name is lifted to a dual whose parts are of its own former
type, so derivatives may be nested, and nothing is ever divided to choose a pivot.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from lvcore.exact.evaluation import Evaluator, applied, extreme, raised, reciprocal
from lvcore.exact.fields import is_zero
from lvcore.exact.matrices import adjugate, determinant, trace
from lvcore.exact.numbers import ONE, ZERO, NoValue, whole_power
from lvcore.exact.spectra import dot
from lvcore.formulas.tree import Node
from lvcore.models.system import System


class Dual:
    """value + slope e, where e^2 = 0. Any other operand is a constant."""

    __slots__ = ("value", "slope")

    def __init__(self, value: Any, slope: Any) -> None:
        self.value, self.slope = value, slope

    def __add__(self, other: Any) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __mul__(self, other: Any) -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value * other, self.slope * other)
        return Dual(self.value * other.value, self.value * other.slope + self.slope * other.value)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.slope)

    @property
    def _is_constant(self) -> bool:
        return isinstance(self.slope, fmpq) and self.slope == 0

    def inverse(self) -> "Dual":
        """1 / a."""
        value = reciprocal(self.value)
        return Dual(value, -(value * value * self.slope))

    def power(self, exponent: Any) -> Any:
        """a^p."""
        if isinstance(exponent, Dual):
            if not exponent._is_constant:
                return (exponent * self.function("log")).function("exp")
            exponent = exponent.value
        if isinstance(exponent, fmpq) and exponent.q == 1:
            return whole_power(self.inverse() if exponent < 0 else self, abs(int(exponent.p)))
        value = raised(self.value, exponent)
        if self._is_constant:
            return Dual(value, ZERO)
        return Dual(value, raised(self.value, exponent + -ONE) * exponent * self.slope)

    def function(self, name: str) -> "Dual":
        """One of the functions of a formula."""
        value = applied(name, self.value)
        outer = {
            "exp": lambda: value,
            "log": lambda: reciprocal(self.value),
            "sin": lambda: applied("cos", self.value),
            "cos": lambda: -applied("sin", self.value),
            "tanh": lambda: -(value * value) + ONE,
        }
        return Dual(value, outer[name]() * self.slope)

    def extreme(self, direction: int, other: Any) -> Any:
        """The greater of this and another, or with direction -1 the less."""
        gap = self + -other
        chosen = extreme(direction, [gap.value, ZERO])
        is_tied = chosen is gap.value and extreme(-direction, [gap.value, ZERO]) is gap.value
        if is_tied and not gap._is_constant:
            raise NoValue("it has a corner there")
        return self if chosen is gap.value else other


def slopes(function: Callable[[list[Any]], Sequence[Any]], x: Sequence[Any]) -> list[list[Any]]:
    """The Jacobian of any function, at values of any type."""
    columns = []
    for j in range(len(x)):
        values = function([Dual(c, ONE if k == j else ZERO) for k, c in enumerate(x)])
        columns.append([each.slope if isinstance(each, Dual) else ZERO for each in values])
    return [list(row) for row in zip(*columns)]


class _Lifted(dict[str, Dual]):
    """Each name as a dual, with the slope that a function gives it."""

    def __init__(self, values: Mapping[str, Any], slope_of: Callable[[str], Any]) -> None:
        super().__init__()
        self.below, self.slope_of = values, slope_of

    def __missing__(self, name: str) -> Dual:
        return self.setdefault(name, Dual(self.below[name], self.slope_of(name)))


def _slope(evaluator: Evaluator, node: Node, slope_of: Callable[[str], Any]) -> Any:
    value = replace(evaluator, values=_Lifted(evaluator.values, slope_of)).value(node)
    return value.slope if isinstance(value, Dual) else ZERO


def _partial(evaluator: Evaluator, node: Node, variable: str) -> Any:
    return _slope(evaluator, node, lambda name: ONE if name == variable else ZERO)


@dataclass(frozen=True)
class Derivatives:
    """For formulas at any state, or at an equilibrium that has some species ``present``."""

    system: System
    present: tuple[int, ...] | None = None

    def __call__(self, evaluator: Evaluator, node: Node) -> Any:
        """The value of a tree whose root is one of the operations."""
        states, trees = self.system.names.states, self.system.trees
        if node.op == "dot":
            quantity, *moving = node.args
            values = {x: evaluator.value(each) for x, each in zip(states, moving)}
            values |= {p.name: evaluator.values[p.name] for p in self.system.parameters}
            at_state = Evaluator(values)
            rates = {each.text: at_state.value(rate) for each, rate in zip(moving, trees)}
            return _slope(evaluator, quantity, lambda name: rates.get(name, ZERO))
        if node.op == "diff":
            return self._by(evaluator, node.args[0], node.args[1].text)
        jacobian = [[_partial(evaluator, rate, x) for x in states] for rate in trees]
        return trace(jacobian) if node.op == "tr" else determinant(jacobian)

    def _by(self, evaluator: Evaluator, quantity: Node, variable: str) -> Any:
        states, parameters = self.system.names.states, [p.name for p in self.system.parameters]
        speeds: dict[str, Any] = {}

        def slope_of(name: str) -> Any:
            coordinate = name if name in states else name.removesuffix("_star")
            moves = self.present and variable in parameters and coordinate in states
            if name in parameters or not moves:
                return ONE if name == variable else ZERO
            if not speeds:
                speeds.update(self._motion(evaluator, variable))
            return speeds.get(coordinate, ZERO)

        return _slope(evaluator, quantity, slope_of)

    def _motion(self, evaluator: Evaluator, parameter: str) -> dict[str, Any]:
        """dx/dp, from the normal equations: a domain's own may outnumber the unknowns."""
        system = self.system
        unknowns = [system.names.states[k] for k in self.present or ()]
        equations = [*system.trees, *system.domain.equation_trees]
        columns = [[_partial(evaluator, each, x) for each in equations] for x in unknowns]
        push = [-_partial(evaluator, each, parameter) for each in equations]
        gram = [[dot(a, b) for b in columns] for a in columns]
        size = determinant(gram)
        if isinstance(size, fmpq) and is_zero(size):
            raise NoValue("the point does not move smoothly with the parameter")
        right = [dot(column, push) for column in columns]
        return {x: dot(row, right) * reciprocal(size) for x, row in zip(unknowns, adjugate(gram))}
