"""Random models with planted bifurcations, thresholds, bounds and Lyapunov functions."""

import sympy as sp
from problems import SINK, Problem, R, X, a, b, fraction


def planted_hopf(draw, d):
    """Hopf's normal form about a point, sheared, with any third state following the first."""
    value, way, turn = fraction(draw), draw.choice([1, -1]), fraction(draw)
    p, shear = [fraction(draw), b], draw.randint(-2, 2)
    u, v = X[0] - p[0] + shear * (X[1] - p[1]), X[1] - p[1]
    growth = a - value + way * (u**2 + v**2)
    du, dv = growth * u - turn * v, turn * u + growth * v
    problem = Problem(d, [du - shear * dv, dv, *(X[0] - X[k] for k in range(2, d.n))])
    at, near = d.point([*p, p[0]]), 1 + R(1, draw.choice([5, 10**6]))
    right, wrong = ("subcritical", "supercritical")[::way]
    hopf = {"type": "hopf", "parameter": "a", "at": at}
    problem.claim(True, "bifurcation", {"b": "2"}, printed=f"1*{value}", direction=right, **hopf)
    problem.claim(False, "bifurcation", printed=f"1*{value}", direction=wrong, **hopf)
    problem.claim(False, "bifurcation", printed=f"1*{value * near}", **hopf)
    problem.claim(False, "bifurcation", **hopf | {"type": "fold", "printed": f"1*{value}"})
    for truth, factor in ((True, 1), (False, 1.003)):
        number = f"{float(value) * factor:.5f}"
        problem.claim(truth, "bifurcation", set={"b": "3"}, printed=number, **hopf)
    problem.stability({SINK: way < 0, "unstable": way > 0}, at=at, given=f"a = {value}")
    words = {"stable focus": True, "stable node": False, "non-hyperbolic": False}
    problem.stability(words, at=at, given=f"a < {value}")
    trace = d.speed * (2 * (a - value) - (d.n - 2))
    for truth, factor in ((True, 1), (False, near)):
        problem.claim(truth, "relation", at=at, printed=f"tr(J) = {d.number(trace * factor)}")
    if way < 0:
        run = {"set": {"a": str(value + R(1, 4)), "b": "20"}, "printed": "periodic"}
        start = d.point([p[0] + R(1, 5), 20, p[0]])
        for truth, factor in ((True, 1), (False, 2)):
            period = f"{float(factor * 2 * sp.pi / turn / d.speed):.3e}"
            problem.claim(truth, "attractor", start=start, period=period, **run)
    return problem


def planted_fold(draw, d):
    """x' = x (a - c + k x - x^2): a transcritical point at c, and for k > 0 a fold k^2/4 below."""
    k = fraction(draw) * draw.choice([1, -1])
    x, c = X[0], k**2 / 4 + fraction(draw)
    problem = Problem(d, [x * (a - c + k * x - x**2), *(b * (x - X[j]) for j in range(1, d.n))])
    origin, inner = d.point([0] * d.n), d.species(range(d.n))
    for word in ("forward", "backward"):
        keys = {"type": "transcritical", "parameter": "a", "at": origin, "direction": word}
        problem.claim((word == "backward") == bool(k > 0), "bifurcation", printed=f"1*{c}", **keys)
    fold = {"type": "fold", "parameter": "a", "at": inner}
    problem.claim(bool(k > 0), "bifurcation", printed=f"1*{c - k**2 / 4}", **fold)
    problem.claim(False, "bifurcation", printed=f"1*{c}", **fold)
    problem.claim(bool(k < 0), "fate", printed={d.names[0]: "dies out"}, given=f"a < {c}")
    problem.claim(True, "fate", printed={d.names[0]: "dies out"}, given=f"a < {c - k**2 / 4}")
    problem.claim(True, "fate", printed={d.names[0]: "persists"}, given=f"a > {c}")
    return problem


def epidemic(draw, d):
    """SIR or SEIR with births, in which R0 = a / threshold."""
    mu, leaving, onset = fraction(draw), fraction(draw), fraction(draw)
    S, infected = X[0], list(X[1 : d.n])
    new = a * S * infected[-1]
    rates = [mu * b - new - mu * S, new - (onset + mu) * X[1]]
    rates += [onset * X[1] - (leaving + mu) * X[2]] * (d.n - 2)
    number = a * b / (onset + mu) * (onset / (leaving + mu)) ** (d.n - 2)
    problem, free = Problem(d, rates), d.point([b, 0, 0])
    near = 1 + R(1, draw.choice([4, 1000]))
    keys = {"at": free, "infected": list(d.names[1 : d.n])}
    births = [d.formula(d.speed * d.scales[1] * new), "0"][: d.n - 1]
    for truth, factor in ((True, 1), (False, near)):
        printed = d.formula(number * factor)
        problem.claim(truth, "R0", {"a": "2", "b": "3"}, printed=printed, new=births, **keys)
        problem.claim(truth, "R0", printed=f"({printed})^2", **keys)
        problem.claim(truth, "stability", at=free, printed=SINK, iff=f"{printed} < 1")
        total = d.formula(sum(X[: d.n]) * factor)
        problem.claim(truth, "eventually", printed=f"{total} <= b")
        problem.claim(truth, "invariant_set", printed=f"{total} <= b")
        weight = ((onset + mu) / onset,) * (d.n - 2)
        function = S - b * sp.log(S) + X[1] + sum(w * X[2] for w in weight)
        given = f"{d.formula(number / factor)} <= 1"
        problem.claim(truth, "lyapunov", at=free, printed=d.formula(function), given=given)
        problem.claim(truth, "fate", printed={d.names[1]: "dies out"}, given=given)
        index = f"a*diff({d.formula(number)}, a) = {printed}"
        problem.claim(truth, "relation", printed=index)
    return problem


FAMILIES = [planted_hopf, planted_fold, epidemic]
