"""Checks of where the equilibria are, and of relations between parameters."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from lvcore.analysis.decide import Witness
from lvcore.analysis.model import Equilibrium, equilibria
from lvcore.analysis.signs import defined, equal, negated, positive
from lvcore.errors import InputError, Undecided
from lvcore.models.formula import compare, substitute, undefined
from lvcore.models.system import System
from lvcore.models.tree import Node, tree
from lvcore.review.digits import shown
from lvcore.review.judge import Entry, Question, entry, exactly, same
from lvcore.review.scope import NoSuchPoint, Scope, named_point


def equilibrium(scope: Scope) -> Question:
    """The printed point makes every rate vanish, or is a true equilibrium to the printed digits."""
    claim, states = scope.claim, scope.system.states
    printed = scope.as_printed(claim, claim.printed)
    residuals = scope.residuals(printed)
    if undefined(sp.Tuple(*printed, *residuals)):
        raise Undecided("the point, or the equations there, divide by zero")
    solves = sp.And(*(equal(residual, 0, scope.positives) for residual in residuals))
    if premise := scope.premises.get("equilibrium"):
        solves, found = sp.false, [scope.as_printed(premise, premise.printed)]
    elif solves is sp.true:
        found = [printed]
    else:
        try:
            found = [each.point for each in scope.candidates(claim.printed, printed)]
        except Undecided:
            # Without the true points, rounded numbers and unnamed coordinates cannot be judged.
            if any(n.decimal for n in claim.printed) or sp.Tuple(*printed).has(*states):
                raise
            found = []

    def beside(point: tuple[sp.Expr, ...]) -> list[Entry]:
        free = {x: c for x, c, true in zip(states, printed, point) if true == x}
        true = {x: substitute(c, free) for x, c in zip(states, point)}
        entries = []
        for x, node, value in zip(states, claim.printed, printed):
            if node.decimal is not None and str(node) != "0":
                entries.append(entry(scope, str(x), node, true[x]))
            else:
                agrees = equal(substitute(value, true), true[x], scope.positives)
                entries.append(Entry(str(x), node, true[x], agrees))
        return entries

    tables = [beside(point) for point in found]
    tables.sort(key=lambda table: any(each.agrees is not sp.true for each in table))
    unnamed = sp.Tuple(*printed).has(*states) and solves is not sp.true
    options = [sp.And(*(each.agrees for each in table)) for table in tables]
    rounded = unnamed or premise or any(each.numbers for table in tables for each in table)
    condition = sp.Or(sp.false if unnamed else solves, *(options if rounded else []))
    domain = sp.true if unnamed else defined(sp.Tuple(*printed, *residuals))
    real = sp.true if unnamed else defined(sp.Tuple(*printed), real=True)
    if next((scope.region & real).samples(), None):
        domain &= real

    def explain(witness: Witness) -> str:
        rates = [shown(substitute(residual, witness)) for residual in residuals]
        return f"there the rates are ({', '.join(map(str, rates))}), not zero"

    lone = [Entry(str(x), node, None, solves) for x, node in zip(states, claim.printed)]
    return Question(
        "the point is an equilibrium",
        "the point is not an equilibrium",
        exactly(condition),
        tables[0] if tables else lone,
        domain,
        explain=None if tables else explain,
    )


def exists(scope: Scope) -> Question:
    """Each species that the point contains is positive."""
    true, false = "the point is feasible", "the point is not feasible"
    assert scope.claim.at is not None
    source, coordinates = named_point(scope.claim, scope.claim.at, scope.claims)
    try:
        points = [scope.point] if scope.point else []
    except NoSuchPoint as error:
        scope.point, points = None, []
        scope.note(str(error))
    if scope.point and sp.Tuple(*scope.point.point).has(*scope.system.states):
        points = scope.candidates(coordinates, scope.as_printed(source, coordinates))
        if any(sp.Tuple(*each.point).has(*scope.system.states) for each in points):
            raise Undecided("the point is one of a continuum of equilibria")
        scope.point = None
        condition = sp.Or(*(substitute(each.feasibility, each.coordinates) for each in points))
    else:
        condition = sp.Or(*(each.feasibility for each in points))

    def explain(witness: Witness) -> str:
        if len(points) != 1:
            return f"there are {len(points)} points with these species"
        at = ", ".join(str(shown(substitute(c, witness))) for c in points[0].point)
        rule = points[0].feasible
        if not isinstance(rule, bool) and sp.count_ops(rule) < 40:
            return f"it is feasible exactly when {tree(rule)}"
        return f"the true point is ({at})" + " at the witness" * bool(witness)

    return Question(true, false, exactly(condition), explain=explain)


def _lies_in(point: Equilibrium, region: str) -> Boolean:
    real = defined(sp.Tuple(*point.point), real=True)
    if region == "positive" and len(point.present) < len(point.point):
        return sp.false
    return real if region == "real" else real & positive(*(point.point[k] for k in point.present))


def _counted(system: System, region: str) -> sp.Expr:
    """How many equilibria of a system with no open parameters lie in a region."""
    inside = [p for p in equilibria(system) if region == "real" or p.feasible]
    inside = [p for p in inside if region != "positive" or len(p.present) == len(p.point)]
    return sp.oo if any(p.region.unknowns for p in inside) else sp.S(len(inside))


def count(scope: Scope) -> Question:
    """That many equilibria lie in the region, for all parameters outside a set of measure zero."""
    claim, system = scope.claim, scope.system
    printed = int(claim.printed[0].text)
    noun = {"real": "real", "nonnegative": "non-negative"}.get(claim.region, claim.region)
    true, false = (f"the number of {noun} equilibria is {no}as printed" for no in ("", "not "))

    def fits(number: sp.Expr) -> bool:
        return bool(sp.Rel(number, printed, "==" if claim.word == "=" else claim.word))

    def judge(witness: Witness) -> bool | None:
        """The count at a witness, if a nudge to every parameter leaves it the same."""
        nudged = {
            s: v * (1 + sp.Rational(1, sp.prime(1000 + 7 * k))) or sp.Rational(1, 10**6)
            for k, (s, v) in enumerate(witness.items())
        }
        with suppress(Undecided, InputError):
            counts = {_counted(system.bound(each), claim.region) for each in (witness, nudged)}
            return fits(counts.pop()) if len(counts) == 1 else None
        return None

    def explain(witness: Witness) -> str:
        number = _counted(system.bound(witness), claim.region)
        return (
            "at the witness " * bool(witness)
            + f"the number is {str(number).replace('oo', 'infinite')}"
        )

    question = Question(true, false, lambda region: [(sp.false, sp.false)], generic=True)
    question = replace(question, judge=judge, explain=explain)
    if not system.parameters:
        return replace(
            question, stages=exactly(sp.S(fits(_counted(system, claim.region)))), judge=None
        )
    try:
        points = equilibria(system)
    except Undecided:
        return question
    if any(sp.Tuple(*point.point).has(*system.states) for point in points):
        return question
    inside = [_lies_in(point, claim.region) for point in points]
    sure = sum(scope.region.always(condition) for condition in inside)
    open_ = [c for c in inside if not (scope.region.always(c) or scope.region.always(negated(c)))]
    everything = sp.Tuple(*(c for point in points for c in point.point))
    edges = [c for c in everything if c != 0] + [p.base for p in everything.atoms(sp.Pow)]
    generic = sp.And(
        *(compare(c, "!=") | negated(defined(c, real=True)) for c in edges), defined(everything)
    )

    def at_least(number: int) -> Boolean:
        return sp.Or(*(sp.And(*some) for some in combinations(open_, max(number - sure, 0))))

    above, reached = at_least(printed + 1), at_least(printed)
    options = {"=": reached & negated(above), "<=": negated(above), "<": negated(reached)}
    condition = (options | {">=": reached, ">": above})[claim.word]
    return replace(question, stages=exactly(condition), domain=generic)


def relation(scope: Scope) -> Question:
    """The condition holds. An equation with a lone number on one side is at printed precision."""
    entries: list[Entry] = []

    def meaning(node: Node) -> Boolean:
        node = scope.claim.names.written_out(node, deep=False)
        if node.op in ("and", "or"):
            return (sp.And if node.op == "and" else sp.Or)(*map(meaning, node.args))
        if node.op != "=":
            return scope.value(node)
        other, number = sorted(node.args, key=lambda side: side.decimal is not None)
        if number.decimal is None or str(number) == "0" or other.decimal is not None:
            return same(scope, *map(scope.value, node.args))
        entries.append(entry(scope, str(other), number, scope.value(other)))
        return entries[-1].agrees

    printed = scope.claim.printed[0]
    condition = meaning(printed)
    sides = [side for _, n in printed.walk() if n.is_condition for side in n.args]
    sides = [
        side
        for side in dict.fromkeys(sides)
        if not scope.claim.names.written_out(side, False).is_condition
    ]
    values = sp.Tuple(*map(scope.value, sides))
    free = [x for x in scope.system.states if values.has(x) and not scope.point]

    def explain(witness: Witness) -> str:
        known = scope.region.complete(witness)
        facts = [
            f"{side} = {shown(substitute(value, known))}"
            for side, value in zip(sides, values)
            if side.decimal is None
        ]
        return f"{'at the witness' if witness else 'here'} {', '.join(facts) or 'it is false'}"

    domain = defined(values, real=True) & positive(*free)
    true, false = "the relation holds", "the relation does not hold"
    return Question(true, false, exactly(condition), entries, domain, explain=explain)
