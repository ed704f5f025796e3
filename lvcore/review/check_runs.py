"""The two checks that may rest on simulation: values along a run, and its long-run fate."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from lvcore.analysis.decide import Witness
from lvcore.analysis.model import Equilibrium
from lvcore.analysis.signs import negated, positive
from lvcore.analysis.stability import volterra
from lvcore.errors import InputError, SimulationError, Undecided
from lvcore.models.formula import compare, substitute
from lvcore.models.system import System
from lvcore.models.tree import Node
from lvcore.review.digits import RELATIVE, agreement, approximate
from lvcore.review.judge import Entry, Question, exactly
from lvcore.review.longrun import Fate, long_run
from lvcore.review.scope import Scope
from lvcore.solvers.series import t
from lvcore.solvers.simulate import logged, simulate

#: At one point of the range: whether the claim holds, the entries, and the truth in words.
Result = tuple[bool, list[Entry], str]


def _numerical(scope: Scope, true: str, false: str, run: Callable[[Witness], Result]) -> Question:
    """With no parameter open the run decides. Otherwise runs can only look for a witness."""
    results: dict[frozenset[tuple[sp.Symbol, sp.Expr]], Result] = {}

    def result(witness: Witness) -> Result:
        if (name := frozenset(witness.items())) not in results:
            results[name] = run(witness)
        return results[name]

    def judge(witness: Witness) -> bool | None:
        with suppress(Undecided, InputError):
            return result(witness)[0]
        return None

    question = Question(true, false, lambda region: [(sp.false, sp.false)], numerical=True)
    question = replace(question, explain=lambda witness: result(witness)[2])
    if scope.region.unknowns:
        return replace(question, judge=judge)
    holds, entries, _ = result({})
    return replace(question, stages=exactly(sp.S(holds)), entries=entries)


def _setting(scope: Scope, witness: Witness) -> tuple[System, list[sp.Expr]]:
    return scope.system.bound(witness), [substitute(value, witness) for value in scope.start]


def _measured(scope: Scope, k: int, node: Node, true: sp.Expr, witness: Witness) -> Entry:
    """A printed value beside a computed one. A formula must match to a relative 1e-6."""
    label = str(scope.system.states[k])
    if node.decimal is not None:
        agrees = agreement(node.decimal, true) is not None
        return Entry(label, node, true, sp.S(agrees), ((node.decimal, true),))
    gap = abs(sp.N(substitute(scope.resolved(scope.value(node)), witness) - true, 30))
    return Entry(label, node, true, sp.S(bool(gap <= RELATIVE * abs(sp.N(true)))))


def _bracket(scope: Scope, witness: Witness, end: sp.Expr) -> list[list[sp.Expr]]:
    """For each state its value at the end, and bounds on it from runs at two tolerances."""
    system, start = _setting(scope, witness)
    if premise := scope.premises.get("series") or scope.premises.get("solution"):
        totals = [sp.S.Zero] * len(start)
        for (k, power), node in zip(premise.slots, premise.printed):
            totals[k] += substitute(scope.value(node, premise), {t: end}) * end**power
        return [[total] * 3 for total in totals]
    fine, rough = (simulate(system, None, start, [0, end], tolerance=e) for e in (1e-14, 1e-12))
    brackets = []
    for k, logs in enumerate(logged(system)):
        value, other = ((run.log_x if logs else run.x)[-1, k] for run in (fine, rough))
        scale = 1 + abs(value) if logs else np.abs(fine.x[:, k]).max()
        error = 2 * abs(value - other) + 1e-13 * scale if np.isfinite(value) else 0.0
        if error > 1e-3 * (1 if logs else scale):
            raise Undecided("the run is too sensitive to its errors to be trusted that far")
        ends = [sp.Float(value + way * error, 20) for way in (0, -1, 1)]
        brackets.append([sp.Rational(sp.exp(each) if logs else each) for each in ends])
    return brackets


def trajectory(scope: Scope) -> Question:
    """The solution has the printed values, wherever in its error bounds it lies."""
    claim = scope.claim

    def run(witness: Witness) -> Result:
        assert claim.t
        end = substitute(scope.value(claim.t), witness)
        try:
            brackets = _bracket(scope, witness, end)
        except SimulationError as error:
            if error.status == "blow-up" and error.time < 0.999 * end:
                return False, [], str(error)
            raise Undecided(str(error)) from None
        entries = []
        for (k, _), node in zip(claim.slots, claim.printed):
            tried = [_measured(scope, k, node, number, witness) for number in brackets[k]]
            inside = brackets[k][1] <= scope.value(node).subs(witness) <= brackets[k][2]
            if len({bool(each.agrees) for each in tried} | ({True} if inside else set())) > 1:
                raise Undecided("the run is not accurate enough to judge the printed digits")
            entries.append(tried[0])
        values = ", ".join(f"{each.label} = {approximate(each.derived)}" for each in entries)
        return all(each.agrees for each in entries), entries, f"the solution has {values}"

    true = "the solution has the printed values"
    return _numerical(scope, true, true.replace("has", "does not have"), run)


def fate(scope: Scope) -> Question:
    """The long run is as printed."""
    claim, states = scope.claim, scope.system.states
    target = scope.locate(claim, claim.word) if claim.word else None
    numbers = {k: node for (k, _), node in zip(claim.slots, claim.printed)}

    def limits(fates: list[Fate], witness: Witness) -> list[Entry]:
        return [
            Entry(str(states[k]), node, limit, sp.S(limit == 0))
            if str(node) == "0"
            else _measured(scope, k, node, limit, witness)
            for k, node in numbers.items()
            if (limit := fates[k].limit) is not None
        ]

    def answer(witness: Witness, fates: list[Fate]) -> bool | None:
        parts: list[bool | None] = [bool(each.agrees) for each in limits(fates, witness)]
        for k, word in claim.fates:
            alive = (word, fates[k].word) == ("persists", "unbounded")
            parts.append((alive or fates[k].word == word) if fates[k].word else None)
        reached = {x: f.limit for x, f in zip(states, fates) if f.limit is not None}
        for k in range(len(states)) if target else numbers:
            if states[k] not in reached:
                parts.append(False if fates[k].wanders else None)
            elif target:  # a coordinate that is free along a continuum matches any limit
                there = sp.N(substitute(substitute(target.point[k], witness), reached))
                gap = abs(there - sp.N(reached[states[k]]))
                parts.append(None if gap.free_symbols else bool(gap <= RELATIVE * abs(there)))
        return False if False in parts else None if None in parts else True

    def run(witness: Witness) -> Result:
        fates = long_run(*_setting(scope, witness), partial(answer, witness))
        told = ", ".join(f"{x} {_in_words(f)}" for x, f in zip(states, fates) if f != Fate())
        return bool(answer(witness, fates)), limits(fates, witness), f"in the long run {told}"

    true = "the long run is as printed"
    question = _numerical(scope, true, true.replace(" is ", " is not "), run)
    if not (target and scope.region.unknowns):
        return question
    return replace(question, stages=lambda region: [_attraction(scope, target)], needs_judge=True)


def _attraction(scope: Scope, point: Equilibrium) -> tuple[Boolean, Boolean]:
    """Where a point attracts every positive start, and where to look for one that it does not.

    It does if it is feasible, no absent species can invade it, and there is a strict Volterra
    Lyapunov function.
    """
    feasible, attracts = point.feasibility, sp.false
    if form := scope.system.lotka_volterra:
        absent = [g for g, c in zip(scope.system.per_capita, point.point) if c == 0]
        attracts = sp.And(*(compare(g, "<=") for g in absent), volterra(form[1], strictly=True))
        attracts &= positive(*scope.start) & feasible
    doubtful = negated(feasible) | point.linearisation.conditions("unstable")[0]
    return substitute(attracts, point.coordinates), substitute(doubtful, point.coordinates)


def _in_words(fate: Fate) -> str:
    if fate.limit:
        return f"settles at {approximate(fate.limit)}"
    words = {
        "unbounded": "grows without bound",
        "persists": "persists" + " and oscillates" * fate.wanders,
    }
    return words.get(fate.word, fate.word)
