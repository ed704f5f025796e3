"""The two checks that may rest on simulation: values along a run, and its long-run fate."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from lvcore.analysis.decide import Region, Witness
from lvcore.analysis.model import Equilibrium
from lvcore.analysis.signs import positive
from lvcore.analysis.stability import volterra
from lvcore.errors import InputError, SimulationError, Undecided
from lvcore.models.formula import compare, substitute
from lvcore.models.system import System
from lvcore.models.tree import Node
from lvcore.review.digits import RELATIVE, agreement, approximate
from lvcore.review.judge import Entry, Question, exactly
from lvcore.review.longrun import Fate, long_run
from lvcore.review.scope import Scope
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


def trajectory(scope: Scope) -> Question:
    """The solution has the printed values. Two runs at different tolerances bound the error."""
    claim = scope.claim

    def run(witness: Witness) -> Result:
        assert claim.t
        system, start = _setting(scope, witness)
        end = substitute(scope.value(claim.t), witness)
        try:
            fine, rough = (
                simulate(system, None, start, [0, end], tolerance=e) for e in (1e-14, 1e-12)
            )
        except SimulationError as error:
            if error.status == "blow-up" and error.time < 0.999 * end and _singular(system, start):
                return False, [], f"the solution blows up at t = {error.time:.6g}"
            raise Undecided(str(error)) from None
        entries = []
        for (k, _), node in zip(claim.slots, claim.printed):
            logs = logged(system)[k]
            value, other = ((each.log_x if logs else each.x)[-1, k] for each in (fine, rough))
            scale = 1 + abs(value) if logs else np.abs(fine.x[:, k]).max()
            error = 2 * abs(value - other) + 1e-13 * scale if np.isfinite(value) else 0.0
            ends = [sp.Float(value + way * error, 20) for way in (0, -1, 1)]
            numbers = [sp.Rational(sp.exp(each) if logs else each) for each in ends]
            if premise := scope.premises.get("series") or scope.premises.get("solution"):
                terms = [(p, n) for (j, p), n in zip(premise.slots, premise.printed) if j == k]
                total = sum(scope.value(n, premise) * end**p for p, n in terms)
                numbers = [substitute(sp.S(total), {sp.Symbol("t"): end})]
            tried = [_measured(scope, k, node, number, witness) for number in numbers]
            inside = numbers[1:] and numbers[1] <= scope.value(node).subs(witness) <= numbers[2]
            if len({each.agrees for each in tried}) > 1 or (inside and not tried[0].agrees):
                raise Undecided("the run is too sensitive to give the printed digits")
            entries.append(tried[0])
        values = ", ".join(f"{each.label} = {approximate(each.derived)}" for each in entries)
        return all(each.agrees for each in entries), entries, f"the solution has {values}"

    true, false = (
        "the solution has the printed values",
        "the solution does not have the printed values",
    )
    return _numerical(scope, true, false, run)


def _singular(system: System, start: list[sp.Expr]) -> bool:
    """Whether a solution that left the range of floats ends in finite time, not just grows."""
    form = system.lotka_volterra
    return (
        not form
        or any(entry > 0 for entry in form[1].diagonal())
        or not form[1].is_zero_matrix
        and any(
            form[1][i, j] > 0 and form[1][j, i] > 0 for i in range(len(start)) for j in range(i)
        )
    )


def fate(scope: Scope) -> Question:
    """The long run is as printed."""
    claim, states = scope.claim, scope.system.states
    target = scope.locate(claim, claim.word) if claim.word else None

    def run(witness: Witness) -> Result:
        def limits(fates: list[Fate]) -> list[Entry]:
            known = [
                (k, n)
                for (k, _), n in zip(claim.slots, claim.printed)
                if fates[k].limit is not None
            ]
            return [
                Entry(str(states[k]), node, fates[k].limit, sp.S(fates[k].limit == 0))
                if str(node) == "0"
                else _measured(scope, k, node, fates[k].limit, witness)
                for k, node in known
            ]

        def answer(fates: list[Fate]) -> bool | None:
            parts: list[bool | None] = [bool(each.agrees) for each in limits(fates)]
            for k, word in claim.fates:
                alive = word == "persists" and fates[k].word == "unbounded"
                parts.append((alive or fates[k].word == word) if fates[k].word else None)
            for k in range(len(states)) if target else (k for k, _ in claim.slots):
                if fates[k].limit is None:
                    parts.append(False if fates[k].wanders else None)
                elif target:
                    there = substitute(target.point[k], witness).subs(
                        {x: f.limit for x, f in zip(states, fates) if f.limit is not None}
                    )
                    close = not there.free_symbols and abs(
                        sp.N(there - fates[k].limit)
                    ) <= RELATIVE * abs(sp.N(there))
                    parts.append(bool(close))
            return False if False in parts else None if None in parts else True

        fates = long_run(*_setting(scope, witness), answer)
        told = ", ".join(f"{x} {_in_words(f)}" for x, f in zip(states, fates) if f != Fate())
        return bool(answer(fates)), limits(fates), f"in the long run {told}"

    question = _numerical(
        scope, "the long run is as printed", "the long run is not as printed", run
    )
    if not (target and scope.region.unknowns):
        return question
    return replace(question, stages=lambda region: _attracts_all(scope, target, region))


def _attracts_all(
    scope: Scope, point: Equilibrium, region: Region
) -> Iterator[tuple[Boolean, Boolean]]:
    """A feasible point that no one can invade, with a strict Volterra Lyapunov function, attracts
    every positive start."""
    condition = sp.false
    if (form := scope.system.lotka_volterra) and not scope.premises:
        absent = [g for g, c in zip(scope.system.per_capita, point.point) if c == 0]
        repelled = sp.And(*(compare(substitute(g, point.coordinates), "<=") for g in absent))
        feasible = substitute(point.feasibility, point.coordinates)
        condition = positive(*scope.start) & feasible & repelled & volterra(form[1], strictly=True)
    yield condition, sp.false


def _in_words(fate: Fate) -> str:
    if fate.limit:
        return f"settles at {approximate(fate.limit)}"
    words = {
        "unbounded": "grows without bound",
        "persists": "persists" + " and oscillates" * fate.wanders,
    }
    return words.get(fate.word, fate.word)
