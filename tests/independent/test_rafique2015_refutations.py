"""Each refuted claim of Rafique and Abdul Qader (2015), refuted again without lvcore."""

from types import SimpleNamespace

import numpy as np
import pytest
import routes
import sympy

paper = routes.Paper("rafique2015")
PRESENT = {"xz": (0, 2), "xy": (0, 1)}


def predator_prey(p, x, y):
    return [p.a1 - p.b1 * y, -p.a2 + p.b2 * x]


def intraguild(p, x, y, z):
    return [
        p.a1 - p.b1 * y - p.c1 * z,
        -p.a2 + p.b2 * x - p.c2 * z,
        -p.a3 + p.b3 * x + p.c3 * y,
    ]


@pytest.fixture
def witness(claim, findings):
    values = paper.witness(claim, findings)
    assert all(value > 0 for value in values.values())
    return values


@pytest.fixture
def point(claim, witness):
    return routes.claimed_point(intraguild, claim, witness, PRESENT)


def rate_of_change(quantity, values):
    speeds = routes.field(predator_prey, values, [values["x"], values["y"]])
    slopes = [routes.substitute(quantity.diff(name), values) for name in sympy.symbols("x y")]
    return sum(slope * speed for slope, speed in zip(slopes, speeds))


def test_these_are_all_the_refuted_claims(findings):
    assert paper.covered == paper.refuted(findings)


@paper.refutes("lv-log-integral")
def test_the_sum_of_logarithms_changes_along_solutions(claim, witness):
    assert rate_of_change(routes.parse(claim["printed"]), witness) != 0
    assert rate_of_change(routes.parse("a1*log(y) - b1*y + a2*log(x) - b2*x"), witness) == 0


@paper.refutes("count")
def test_a_fourth_equilibrium_is_non_negative(claim, witness):
    assert claim["printed"] == "<= 3"
    points = {tuple(x) for x in routes.equilibria(intraguild, witness) if min(x) >= 0}
    assert len(points) == 4
    # Strictly inside the orthant, so it is still there at all nearby parameters.
    assert any(min(x) > 0 for x in points)


@paper.refutes("J", "J-xz")
def test_the_jacobian_is_wrong_in_one_entry(claim, witness, point):
    printed = np.array(paper.evaluate(claim, claim["printed"], witness))
    true = np.array(routes.jacobian(intraguild, witness, point))
    assert np.argwhere(printed != true).tolist() == [{"J": [2, 2], "J-xz": [1, 1]}[claim["id"]]]


@paper.refutes("eig-xz")
def test_the_real_eigenvalue_is_wrong(claim, witness, point):
    printed = paper.evaluate(claim, claim["printed"], witness)
    matrix = routes.jacobian(intraguild, witness, point)
    assert not routes.are_eigenvalues(printed, matrix)
    assert routes.are_eigenvalues([*printed[:2], matrix[1][1]], matrix)


@paper.refutes("stability-xz")
def test_the_printed_condition_lets_the_middle_species_invade(claim, witness, point):
    assert claim["printed"] == "stable"
    assert paper.holds(claim, claim["if"], witness)
    assert routes.is_repelling(routes.jacobian(intraguild, witness, point))


@paper.refutes("stability-xy")
def test_the_point_without_the_top_predator_can_be_stable(claim, witness, point):
    """The plane z = 0 attracts and is the centre manifold, and in it the point is a centre."""
    assert claim["printed"] == "unstable"
    p = SimpleNamespace(**witness)
    assert intraguild(p, *point)[2] < 0

    x, y = sympy.symbols("x y")
    integral = routes.substitute(routes.parse("b2*x - a2*log(x) + b1*y - a1*log(y)"), witness)
    speeds = routes.field(intraguild, witness, [x, y, 0])
    assert sympy.expand(integral.diff(x) * speeds[0] + integral.diff(y) * speeds[1]) == 0
    at = {"x": point[0], "y": point[1]}
    assert [routes.substitute(integral.diff(name), at) for name in (x, y)] == [0, 0]
    assert routes.substitute(sympy.hessian(integral, (x, y)), at).is_positive_definite

    centre = np.array(point, dtype=float)
    run = routes.log_solution(intraguild, witness, centre + 1e-4, np.linspace(0, 100, 500))
    assert np.abs(np.exp(run) - centre).max() < 1e-2


@paper.refutes("coexistence")
def test_the_point_of_coexistence_lacks_a_species(claim, witness, point):
    assert point == paper.evaluate(claim, paper.claims["xz"]["printed"], witness)
    assert not paper.holds(claim, claim["printed"], witness | dict(zip("xyz", point)))
