"""Each refuted claim of Farhan (2020), refuted again without lvcore."""

import pytest
import routes

paper = routes.Paper("farhan2020")
PRESENT = {"P1": (0,), "P2": (1,), "P3": (2,), "P5": (0, 2), "P6": (1, 2), "P7": (0, 1, 2)}


def chain(p, x, y, z):
    return [
        p.a - p.gamma * x - p.b * y - p.c * z,
        p.d - p.beta * y - p.e * z + p.f * x,
        p.g - p.delta * z + p.h * y + p.m * x,
    ]


@pytest.fixture
def witness(claim, findings):
    values = paper.witness(claim, findings)
    assert all(value > 0 for value in values.values())
    return values


@pytest.fixture
def point(claim, witness):
    return routes.feasible_equilibrium(chain, witness, PRESENT[claim["at"]])


@pytest.fixture
def matrix(witness, point):
    return routes.jacobian(chain, witness, point)


def test_these_are_all_the_refuted_claims(findings):
    assert paper.covered == paper.refuted(findings)


@paper.refutes("bound")
def test_a_solution_rests_above_the_bound_whatever_p_is(claim, witness):
    point = routes.feasible_equilibrium(chain, witness, PRESENT["P7"])
    assert paper.holds(claim, claim["if"], witness)
    assert not paper.holds(claim, claim["printed"], witness | dict(zip("xyz", point)))
    # The bound is 3 p + 2 (a + d + g) + (a^2 + d^2 + g^2) / p, which has a least value.
    rates = [witness[name] for name in "adg"]
    assert sum(point) > 2 * sum(rates) + 2 * (3 * sum(rate**2 for rate in rates)) ** 0.5


@paper.refutes("signs-P0")
def test_no_eigenvalue_at_the_origin_is_negative(claim, witness):
    assert not paper.holds(claim, claim["printed"], witness)
    assert routes.eigenvalues(routes.jacobian(chain, witness, [0, 0, 0])).real.min() > 0


@paper.refutes("J-P1", "J-P2", "J-P3")
def test_the_jacobians_on_the_axes_are_wrong(claim, witness, matrix):
    assert paper.evaluate(claim, claim["printed"], witness) != matrix


@paper.refutes("eig-P1", "eig-P2", "eig-P3")
def test_the_eigenvalues_on_the_axes_are_wrong(claim, witness, matrix):
    assert not routes.are_eigenvalues(paper.evaluate(claim, claim["printed"], witness), matrix)
    assert routes.are_eigenvalues([matrix[k][k] for k in range(3)], matrix)


@paper.refutes("stability-P3")
def test_the_top_predator_alone_can_be_a_sink(claim, matrix):
    assert claim["printed"] == "saddle"
    assert routes.is_hurwitz(matrix)


@paper.refutes("stability-P5")
def test_the_condition_before_theorem_2_is_reversed(claim, witness, point, matrix):
    assert claim["printed"] == "asymptotically stable"
    if paper.holds(claim, claim["iff"], witness | dict(zip("xyz", point))):
        assert routes.is_repelling(matrix)
    else:
        assert routes.is_hurwitz(matrix)


@paper.refutes("theorem3-stable", "theorem3-unstable")
def test_theorem_3_fails_under_its_own_hypotheses(claim, witness, point, matrix):
    assert paper.holds(claim, claim["if"], witness | dict(zip("xyz", point)))
    contrary = {"asymptotically stable": routes.is_repelling, "unstable": routes.is_hurwitz}
    assert contrary[claim["printed"]](matrix)


@paper.refutes("P7")
def test_the_printed_determinants_give_no_equilibrium(claim, witness):
    assert any(routes.field(chain, witness, paper.evaluate(claim, claim["printed"], witness)))


@paper.refutes("exists-P7")
def test_the_printed_determinants_do_not_decide_coexistence(claim, witness):
    point = routes.equilibrium(chain, witness, PRESENT["P7"])
    assert all(point), "nothing is claimed on the boundary"
    assert all(paper.evaluate(claim, ["A", "A1", "A2", "A3"], witness))
    assert paper.holds(claim, claim["iff"], witness) != (min(point) > 0)


@paper.refutes("S-P7")
def test_the_example_has_another_point_of_coexistence(claim):
    point = routes.feasible_equilibrium(chain, paper.values(claim), PRESENT["P7"])
    assert any(routes.misses(printed, true) for printed, true in zip(claim["printed"], point))
