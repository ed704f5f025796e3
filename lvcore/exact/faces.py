"""The equilibria of a flow on one face: some states are not zero, and the others are.

The rates are evaluated on fractions of polynomials, whose numerators are the equations. A root, a
min or a max becomes one more unknown with an equation of its own. That may bring false solutions,
so each is put back into the rates. Where the rates are not algebraic, Newton's method finds what it
can, and the list is not complete.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from lvcore.errors import Undecided
from lvcore.exact import newton
from lvcore.exact.fields import Algebraic, Number, is_exact, is_zero, sign, value_at
from lvcore.exact.flow import Community, Flow, Vector
from lvcore.exact.numbers import ZERO, Indeterminate, NoValue, is_negligible, size, whole_power
from lvcore.exact.systems import Solver

_SPARE_VARIABLES = 10
_HIGHEST_ROOT = 4
_MOST_SPECIES = 400  # in a linear system; nothing can interrupt FLINT
_HIGHEST_POWER = 40
_NEAR = fmpq(1, 10**200)


#: Further functions of the state that must vanish.
Constraints = Callable[[Sequence[Any]], Sequence[Any]]


class Rest(NamedTuple):
    """An equilibrium. It lies on a continuum of dimension ``free``, if that is not 0."""

    point: Vector
    free: int = 0

    @property
    def is_feasible(self) -> bool:
        """Whether no coordinate is negative."""
        return all(sign(c) >= 0 for c in self.point)


class Found(NamedTuple):
    """Some equilibria, and whether there are no others."""

    rests: list[Rest]
    is_complete: bool


class _NotAlgebraic(Undecided):
    """The rates are not made of fractions and roots."""


class _Ring:
    """Polynomials in the states and some spare variables, with what those have come to mean."""

    def __init__(self, states: int) -> None:
        self.context = fmpq_mpoly_ctx.get(("v", states + _SPARE_VARIABLES), "lex")
        self.one, self.used = self.context.constant(1), states
        self.known: dict[int, Number] = {}
        self.unknowns: list[int] = []
        self.equations: list[fmpq_mpoly] = []
        self.nonzero: list[fmpq_mpoly] = []
        self._places: dict[Any, int] = {}

    def variable(self, meaning: Any) -> tuple[int, bool]:
        """The place of the spare variable for something, and whether it is new."""
        if meaning in self._places:
            return self._places[meaning], False
        if self.used == self.context.nvars():
            raise _NotAlgebraic("the rates have too many irrational parts")
        self._places[meaning], self.used = self.used, self.used + 1
        return self._places[meaning], True

    def lifted(self, value: Any) -> "_Fraction":
        """A number as a fraction. An irrational one is written in a variable of known value."""
        if isinstance(value, _Fraction):
            return value
        if not isinstance(value, int | fmpq):
            is_algebraic = isinstance(value, Algebraic)
            place, _ = self.variable(value.field if is_algebraic else value.str(60))
            self.known[place] = value.field.generator if is_algebraic else value
            coefficients = value.polynomial.coeffs() if is_algebraic else [0, 1]
            value = value_at(coefficients, self.context.gen(place))
        return _Fraction(self, self.one * value, self.one)

    def unknown(self, meaning: Any, equation: Any) -> "_Fraction":
        """A further unknown, at which a function of it vanishes."""
        place, is_new = self.variable(meaning)
        unknown = _Fraction(self, self.context.gen(place), self.one)
        if is_new:
            self.unknowns.append(place)
            self.equations.append(equation(unknown).top)
        return unknown


class _Fraction:
    """top / bottom. Nothing cancels that would hide a division by zero, as the ring keeps those."""

    def __init__(self, ring: _Ring, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        self.ring, self.top, self.bottom = ring, top, bottom

    def __add__(self, other: Any) -> "_Fraction":
        other = self.ring.lifted(other)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return _Fraction(self.ring, self.top * theirs + other.top * mine, self.bottom * theirs)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, fmpq) and other == 0:
            return ZERO
        other = self.ring.lifted(other)
        return _Fraction(self.ring, self.top * other.top, self.bottom * other.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "_Fraction":
        return _Fraction(self.ring, -self.top, self.bottom)

    def __str__(self) -> str:
        return f"({self.top})/({self.bottom})"

    def inverse(self) -> "_Fraction":
        if self.top.is_zero():
            raise NoValue("it divides by zero")
        self.ring.nonzero.append(self.top)
        return _Fraction(self.ring, self.bottom, self.top)

    def power(self, exponent: Any) -> Any:
        if not isinstance(exponent, fmpq) or exponent.q > _HIGHEST_ROOT:
            raise _NotAlgebraic("the rates have a power that is not algebraic")
        if abs(exponent.p) > _HIGHEST_POWER:
            raise _NotAlgebraic("the rates have too high a power")
        root, degree = self, int(exponent.q)
        if degree > 1:
            root = self.ring.unknown((str(self), degree), lambda w: whole_power(w, degree) + -self)
        return whole_power(root.inverse() if exponent < 0 else root, abs(int(exponent.p)))

    def function(self, name: str) -> Any:
        raise _NotAlgebraic(f"the rates have {name} of a state")

    def extreme(self, direction: int, other: Any) -> "_Fraction":
        meaning = (str(self), str(other), direction)
        return self.ring.unknown(meaning, lambda m: (m + -self) * (m + -other))


def on_face(flow: Flow, present: Sequence[int], near: Mapping[int, Number] | None = None) -> Found:
    """The real equilibria at which just these states are not zero.

    ``near`` has values for some states: a free one takes its value, and a search starts there.
    """
    key = ("face", tuple(present))
    if key not in flow.cache:
        flow.cache[key] = solved(flow, present, present, {})
    found = flow.cache[key]
    return solved(flow, present, present, near) if near and not found.is_complete else found


def solved(
    flow: Flow,
    unknown: Sequence[int],
    nonzero: Sequence[int],
    near: Mapping[int, Number],
    lenient: bool = False,
    constraints: Constraints | None = None,
) -> Found:
    """The same for some unknown states, of which some are not zero. ``lenient`` takes 0/0 as 0."""
    if isinstance(flow, Community) and list(unknown) == list(nonzero) and not constraints:
        with suppress(ZeroDivisionError):
            return _by_linear_algebra(flow, list(unknown))
    try:
        return _by_elimination(flow, list(unknown), nonzero, near, lenient, constraints)
    except NoValue:
        return Found([], True)
    except Undecided:
        is_plain = not (lenient or constraints or flow.system.domain.equations)
        points = newton.search(flow, list(unknown), near) if is_plain else []
        return Found([Rest(point) for point in points], False)


def _by_linear_algebra(flow: Community, present: list[int]) -> Found:
    r, matrix = flow.coefficients
    point, n = [ZERO] * flow.n, len(present)
    if n > _MOST_SPECIES:
        raise Undecided(f"exact equilibria are found for up to {_MOST_SPECIES} species")
    if present:
        left = fmpq_mat(n, n, [matrix[i][j] for i in present for j in present])
        sizes = left.solve(fmpq_mat(n, 1, [-r[i] for i in present])).entries()
        if any(value == 0 for value in sizes):
            return Found([], True)
        for k, value in zip(present, sizes):
            point[k] = value
    return Found([Rest(point)], True)


def _by_elimination(
    flow: Flow,
    unknown: list[int],
    nonzero: Sequence[int],
    near: Mapping[int, Number],
    lenient: bool,
    constraints: Constraints | None,
) -> Found:
    ring = _Ring(flow.n)
    states = [
        _Fraction(ring, ring.context.gen(k), ring.one) if k in unknown else ZERO
        for k in range(flow.n)
    ]
    vanishing = [*flow.equations(states, lenient), *(constraints(states) if constraints else ())]
    equations = [ring.lifted(each).top for each in vanishing]
    solver = Solver(ring.known, near)
    solutions = solver.solutions(
        equations + ring.equations,
        unknown + ring.unknowns,
        ring.nonzero + [ring.context.gen(k) for k in nonzero],
    )
    rests: list[Rest] = []
    for values, free in solutions:
        point = [values[k] if k in unknown else ZERO for k in range(flow.n)]
        if not ring.unknowns or _is_new_rest(flow, point, rests, lenient):
            rests.append(Rest(point, free))
    return Found(rests, solver.is_complete)


def _is_new_rest(flow: Flow, point: Vector, others: list[Rest], lenient: bool) -> bool:
    if any(all(vanishes(a - b) for a, b in zip(point, other.point)) for other in others):
        return False
    with suppress(NoValue):
        return all(map(vanishes, flow.equations(point, lenient)))
    return False


def vanishes(number: Number) -> bool:
    """Whether a number is zero, or is a ball around zero that is far too small to be chance."""
    if not is_exact(number) and number.contains(0) and is_negligible(number):
        return True
    return is_zero(number)


def is_indeterminate(flow: Flow, point: Sequence[Any]) -> bool:
    """Whether some rate is 0/0 at a point."""
    try:
        flow.rates(point)
    except NoValue as error:
        return isinstance(error, Indeterminate)
    return False


def tends_to_zero(flow: Flow, point: Vector) -> bool:
    """Whether the rates are tiny all along some paths to a point from within the orthant.

    That is evidence that their limit is 0, and no proof.
    """
    for powers in ((1, 1), (1, 2), (2, 1)):
        near = [_NEAR ** powers[k % 2] * (k + 1) if is_zero(c) else c for k, c in enumerate(point)]
        if any(size(rate) > size(_NEAR) / 4 for rate in flow.rates(near)):
            return False
    return True


def limit_points(flow: Flow, present: Sequence[int]) -> list[Rest]:
    """The points of a face at which some rate is 0/0, and all the rates seem to tend to 0."""
    anywhere = [fmpq(7 + k, 11) if k in present else ZERO for k in range(flow.n)]
    if isinstance(flow, Community) or not is_indeterminate(flow, anywhere):
        return []
    rests = solved(flow, present, present, {}, lenient=True).rests
    return [rest for rest in rests if tends_to_zero(flow, rest.point)]
