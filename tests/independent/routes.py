"""Plain routes to a paper's mathematics that share no code with lvcore.

A model here is a function `rates(p, *state)` that gives each species' growth rate per head, with
the parameters as attributes of `p`. Parameter values are a dict of name to Fraction.
"""

import re
import tomllib
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

PAPERS = Path(__file__).parents[2] / "data" / "papers"
FUNCTIONS = {"exp", "log", "sqrt"}


class Paper:
    """What one paper prints, and the ids of the claims that the tests refute."""

    def __init__(self, key):
        self.key = key
        text = (PAPERS / f"{key}.toml").read_text(encoding="utf-8")
        self.file = tomllib.loads(text, parse_float=Decimal)
        self.claims = {claim["id"]: claim for claim in self.file["claim"]}
        self.covered = set()

    def refutes(self, *ids):
        """Run a test once for each of these claims, and count them as covered."""
        self.covered.update(ids)
        return pytest.mark.parametrize("claim", [self.claims[name] for name in ids], ids=ids)

    def refuted(self, findings):
        return {finding.id for finding in findings(self.key) if finding.verdict == "refuted"}

    def witness(self, claim, findings):
        witness = findings(self.key)[claim["id"]].witness
        return {name: Fraction(value) for name, value in witness.items()}

    def values(self, claim):
        values = self.file["values"][claim["values"]] | claim.get("set", {})
        return {name: Fraction(value) for name, value in values.items()}

    def expand(self, claim, text):
        """A formula of the claim, with its abbreviations written out."""
        model = self.file["models"][claim.get("model", "main")]
        lets = model.get("let", {}) | claim.get("let", {})
        formula = parse(text)
        return formula.xreplace({s: parse(lets.get(s.name, s.name)) for s in formula.free_symbols})

    def evaluate(self, claim, printed, values):
        """The exact value of a formula, or of nested lists of them."""
        if isinstance(printed, list):
            return [self.evaluate(claim, entry, values) for entry in printed]
        value = substitute(self.expand(claim, printed), values)
        assert value.is_finite, f"{printed} has no value here"
        return Fraction(value.p, value.q) if value.is_Rational else value

    def holds(self, claim, condition, values):
        """Whether a condition made of comparisons, chains and `and` is true."""
        results = []
        for chain in condition.split(" and "):
            parts = re.split(r"(<=|[<>=])", chain)
            sides = self.evaluate(claim, parts[::2], values)
            for left, sign, right in zip(sides, parts[1::2], sides[1:]):
                truths = {"<": left < right, ">": left > right, "=": left == right}
                results.append(any(truths[each] for each in sign))
        assert results, f"{condition} compares nothing"
        return all(results)


@cache
def parse(text):
    text = " ".join(str(text).split())
    names = set(re.findall(r"\b[A-Za-z]\w*", text)) - FUNCTIONS
    symbols = {name: sympy.I if name == "i" else sympy.Symbol(name) for name in names}
    return sympy.sympify(text, locals=symbols, rational=True)


def substitute(formula, values):
    return formula.xreplace({sympy.Symbol(k): sympy.Rational(v) for k, v in values.items()})


def field(rates, values, point):
    return [x * rate for x, rate in zip(point, rates(SimpleNamespace(**values), *point))]


def differences(function, point):
    """Central differences with step 1, which are exact for a quadratic function."""
    columns = []
    for j in range(len(point)):
        up, down = ([x + step * (k == j) for k, x in enumerate(point)] for step in (1, -1))
        columns.append([Fraction(a - b) / 2 for a, b in zip(function(up), function(down))])
    return [list(row) for row in zip(*columns)]


def jacobian(rates, values, point):
    return differences(lambda state: field(rates, values, state), point)


def equilibrium(rates, values, present):
    """The only equilibrium of three species with just those in `present` (indices), or None."""
    p, point = SimpleNamespace(**values), [Fraction(0)] * 3
    if present:
        growth = sympy.Matrix(rates(p, *point)).extract(list(present), [0])
        matrix = sympy.Matrix(differences(lambda state: rates(p, *state), point))
        matrix = matrix.extract(list(present), list(present))
        if matrix.det() == 0:
            return None
        for k, x in zip(present, matrix.solve(-growth)):
            point[k] = Fraction(x.p, x.q)
    assert not any(field(rates, values, point))
    return point


def feasible_equilibrium(rates, values, present):
    point = equilibrium(rates, values, present)
    assert all(point[k] > 0 for k in present)
    return point


def claimed_point(rates, claim, witness, present, states="xyz"):
    """The feasible equilibrium that a claim is at, or else the state that its witness gives."""
    if "at" in claim:
        return feasible_equilibrium(rates, witness, present[claim["at"]])
    return [witness[name] for name in states]


def equilibria(rates, values):
    """The isolated equilibrium for each set of species that has one."""
    subsets = [[k for k in range(3) if mask[k]] for mask in product([0, 1], repeat=3)]
    return [point for present in subsets if (point := equilibrium(rates, values, present))]


def charpoly(matrix):
    """The a1, a2, a3 of a 3 by 3 matrix, from its trace, principal minors and determinant."""
    (a, b, c), (d, e, f), (g, h, k) = matrix
    minors = (a * e - b * d) + (a * k - c * g) + (e * k - f * h)
    determinant = a * (e * k - f * h) - b * (d * k - f * g) + c * (d * h - e * g)
    return [-(a + e + k), minors, -determinant]


def are_eigenvalues(roots, matrix):
    """Vieta's formulas, exactly."""
    u, v, w = map(sympy.sympify, roots)
    coefficients = [-(u + v + w), u * v + u * w + v * w, -u * v * w]
    return all(sympy.expand(a - b) == 0 for a, b in zip(coefficients, charpoly(matrix)))


def eigenvalues(matrix):
    return np.linalg.eigvals(np.array(matrix, dtype=float))


def is_hurwitz(matrix):
    """Whether every eigenvalue has a negative real part, exactly."""
    a1, a2, a3 = charpoly(matrix)
    return a1 > 0 and a3 > 0 and a1 * a2 > a3


def is_repelling(matrix):
    """Whether an eigenvalue is to the right of the axis by far more than rounding error."""
    return eigenvalues(matrix).real.max() > 1e-3


def log_solution(rates, values, start, times):
    """The logarithms of the populations, a row for each time, from `start` at t = 0."""
    p = SimpleNamespace(**{name: float(value) for name, value in values.items()})
    run = solve_ivp(
        lambda t, u: rates(p, *np.exp(np.minimum(u, 50))),  # a rejected trial step may overshoot
        (0, times[-1]),
        np.log(np.array(start, dtype=float)),
        t_eval=times,
        method="DOP853",
        rtol=1e-10,
        atol=1e-10,
    )
    assert run.success
    assert run.y.max() < 50
    return run.y.T


def misses(printed, true):
    """Whether a printed decimal is beyond rounding, truncation and a relative 1e-6 of the truth."""
    printed = Decimal(printed)
    gap = abs(Fraction(printed) - Fraction(true))
    unit = Fraction(10) ** printed.as_tuple().exponent
    return gap >= unit and gap > abs(Fraction(true)) / 10**6
