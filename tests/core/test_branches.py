"""``branches`` against closed forms, published values and an independent search."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import fsolve

import lvcore
from lvcore import InputError, Model

SINK = "asymptotically stable"
HOLLING = Model.from_equations(["x' = x*(1 - x/K) - x*y/(h + x)", "y' = e*x*y/(h + x) - d*y"])


def found(diagram):
    return [(each.type, each.direction) for each in diagram.bifurcations]


def values(diagram):
    return [each.value for each in diagram.bifurcations]


def test_enrichment_in_closed_form():
    h, e, d = 0.7, 0.9, 0.4
    diagram = lvcore.branches(HOLLING, {"h": h, "e": e, "d": d}, "K", (0.1, 5))
    prey = d * h / (e - d)
    assert found(diagram) == [("transcritical", "forward"), ("hopf", "supercritical")]
    assert values(diagram) == pytest.approx([prey, h + 2 * prey], rel=1e-13)
    hopf = diagram.bifurcations[1]
    predator = (1 - prey / hopf.value) * (h + prey)
    assert hopf.point == pytest.approx((prey, predator)) and diagram.is_complete
    frequency = math.sqrt(d * h * predator) / (h + prey)
    assert hopf.period == pytest.approx(2 * math.pi / frequency)
    (stable,) = (b for b in diagram.branches if b.present == (0, 1) and b.stability == SINK)
    assert stable.values[[0, -1]] == pytest.approx(values(diagram))
    assert stable.points[:, 1] == pytest.approx((1 - prey / stable.values) * (h + prey), abs=1e-9)


def test_the_lorenz_system_with_states_of_either_sign():
    """Its Hopf point is at r = s (s + b + 3) / (s - b - 1), and is subcritical."""
    equations = ["x' = 10*(y - x)", "y' = x*(r - z) - y", "z' = x*y - 8*z/3"]
    diagram = lvcore.branches(Model.from_equations(equations, domain=[]), {}, "r", (0, 30))
    assert values(diagram) == pytest.approx([1, 470 / 19, 470 / 19], rel=1e-13)
    assert diagram.bifurcations[0].is_degenerate and found(diagram)[1] == ("hopf", "subcritical")


def test_the_brusselator():
    model = Model.from_equations(["x' = A - (B + 1)*x + x^2*y", "y' = B*x - x^2*y"])
    diagram = lvcore.branches(model, {"A": 1.5}, "B", (1, 6))
    assert found(diagram) == [("hopf", "supercritical")] and values(diagram) == [1 + 1.5**2]


def test_bykovs_catalytic_oscillator():
    """Kuznetsov and Neirynck's MatCont tutorial IV has this subcritical Hopf point."""
    model = Model.from_equations(
        ["x' = 5*z^2 - 2*x^2 - 10*x*y", "y' = Q2*z - 0.1*y - 10*x*y", "s' = 0.0675*(z - 0.4*s)"],
        let={"z": "1 - x - y - s"},
    )
    diagram = lvcore.branches(model, {}, "Q2", (0.9, 1.2))
    assert [each.type for each in diagram.bifurcations] == ["hopf", "fold", "hopf", "fold"]
    hopf = diagram.bifurcations[2]
    assert hopf.value == pytest.approx(1.051558, abs=1e-6) and hopf.direction == "subcritical"
    assert hopf.point == pytest.approx((0.016357, 0.523973, 0.328336), abs=2e-6)


def test_autos_predator_and_prey_which_is_not_rational():
    """The demo pp2 of Doedel and Oldeman's AUTO-07p prints these four values."""
    model = Model.from_equations(["u' = 3*u*(1 - u) - u*v - p*(1 - exp(-5*u))", "v' = v*(3*u - 1)"])
    diagram = lvcore.branches(model, {}, "p", (0, 1))
    kinds = ["transcritical", "hopf", "transcritical", "fold"]
    assert [each.type for each in diagram.bifurcations] == kinds
    assert values(diagram) == pytest.approx([0.6, 0.671594, 0.821904, 0.832929], abs=1e-6)
    assert not diagram.is_complete and "may be missing" in repr(diagram)


def test_two_folds_a_millionth_apart_are_not_missed():
    model = Model.from_equations(["x' = p - (x - 1)^3 + 0.0003*(x - 1)"])
    diagram = lvcore.branches(model, {}, "p", (-1, 100))
    assert values(diagram) == pytest.approx([-2e-6, 2e-6], rel=1e-12)
    assert sorted(b.stability for b in diagram.branches) == [SINK, SINK, "unstable"]


def test_a_neutral_saddle_is_no_hopf_point():
    model = Model.from_equations(["x' = p*(x - 1) + (y - 1)", "y' = x - 1"])
    assert lvcore.branches(model, {}, "p", (-1, 1)).bifurcations == []


def test_a_constant_total_is_eliminated():
    equations = ["S' = R - b*S*I", "I' = b*S*I - 2*I", "R' = 2*I - R"]
    model = Model.from_equations(equations, domain=["S + I + R = 4"])
    diagram = lvcore.branches(model, {}, "b", (0.1, 2))
    assert found(diagram) == [("transcritical", "forward")] and values(diagram) == [0.5]
    assert all(b.points.sum(axis=1) == pytest.approx(4) for b in diagram.branches)


@pytest.mark.parametrize("seed", range(4))
def test_the_hopf_points_of_a_chain_are_where_the_eigenvalues_cross(seed):
    a, d = (
        round(random.Random(seed + k).uniform(*s), 2) for k, s in enumerate([(4, 6), (0.3, 0.5)])
    )
    lines = ["x*(1 - x) - a*x*y/(1 + b*x)", "a*x*y/(1 + b*x) - y*z/(10 + 20*y) - d*y"]
    lines.append("y*z/(10 + 20*y) - z/100")
    model = Model.from_equations([f"{x}' = {rate}" for x, rate in zip("xyz", lines)])
    diagram = lvcore.branches(model, {"a": a, "d": d}, "b", (0.5, 6))

    def rightmost(b):
        """y is 1/8, and x is the positive root of (1 - x)(1 + b x) = a / 8."""
        x = max(np.roots([-b, b - 1, 1 - a / 8]))
        gain, slope = a * x / (1 + b * x), a / (1 + b * x) ** 2
        z = 12.5 * (gain - d)
        rows = [[1 - 2 * x - slope / 8, -gain, 0], [slope / 8, gain - d - 0.064 * z, -0.01]]
        return np.linalg.eigvals([*rows, [0, 0.064 * z, 0]]).real.max()

    grid = np.linspace(0.5, 6, 200)
    changes = grid[np.flatnonzero(np.diff(np.sign([rightmost(b) for b in grid])))]
    expected = [fsolve(lambda b: rightmost(b[0]), guess, xtol=1e-12)[0] for guess in changes]
    inner = [each.value for each in diagram.bifurcations if min(each.point) > 0]
    assert expected and inner == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    "given, parameter, span, cause",
    [
        ({"h": 1, "e": 1}, "K", (0, 1), "no value is given for d"),
        ({"h": 1, "e": 1, "d": 1}, "k", (0, 1), 'Did you mean "K"'),
        ({"h": 1, "e": 1, "d": 1}, "K", (1, 0), "below the second"),
        ({"h": 1, "e": 1, "d": 1}, "K", 3, "the lowest and the highest"),
    ],
)
def test_bad_input_is_named(given, parameter, span, cause):
    with pytest.raises(InputError, match=cause):
        lvcore.branches(HOLLING, given, parameter, span)


def test_it_draws_itself():
    diagram = lvcore.branches(HOLLING, {"h": 1, "e": 0.5, "d": 0.25}, "K", (0.1, 5))
    assert diagram._repr_png_().startswith(b"\x89PNG")
    _, axes = lvcore.plots.panels()
    diagram.plot(axes, "y")
    (star,) = (line for line in axes.lines if line.get_label() == "Hopf")
    assert star.get_xydata().ravel() == pytest.approx([3, 4 / 3])
