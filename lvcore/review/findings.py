"""What a check found, as plain data."""

import json
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from lvcore.analysis.signs import holds
from lvcore.models.tree import Node, tree
from lvcore.review import markdown
from lvcore.review.checks import Case
from lvcore.review.claims import Claim
from lvcore.review.digits import agreement, approximate, is_rounding_slip, shown, unit_of
from lvcore.review.judge import Entry
from lvcore.review.markdown import Row
from lvcore.review.schema import FORMAT
from lvcore.review.scope import Scope

VERDICTS = ("confirmed", "refuted", "undecided")
_HOW = {"rounded": "rounded", "truncated": "truncated", "close": "within a relative 1e-6"}
_SHORT = 120  # characters: a longer formula is shown in the point's coordinates


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim. Fields that do not apply are None or empty."""

    id: str
    kind: str
    where: str
    verdict: str
    evidence: str | None
    summary: str
    range: str = ""
    correction: str | None = None
    witness: dict[str, str] | None = None
    diagnosis: str | None = None
    follows_from: tuple[str, ...] = ()
    conclusion: bool = False
    says: str = ""
    note: str = ""
    statement: tuple[tuple[str, Node | str], ...] = field(default=(), repr=False)
    rows: tuple[Row, ...] = field(default=(), repr=False)

    @property
    def explained(self) -> bool:
        """Whether the correction is a sentence, which says more than the rows do."""
        return bool(self.correction and self.correction.endswith("."))

    def to_dict(self) -> dict[str, Any]:
        """The finding as it stands in JSON."""
        always = ("id", "kind", "where", "verdict", "evidence", "summary")
        data = {k: v for k, v in vars(self).items() if k in always or v}
        understood = [f"{lead} {what}".strip() for lead, what in data.pop("statement", ())]
        understood += [f"{row.label}: {row.printed}" for row in data.pop("rows", ())]
        more = {"follows_from": list(self.follows_from), "understood": understood}
        return data | {name: value for name, value in more.items() if value}

    def _repr_markdown_(self) -> str:
        return markdown.finding(self)


class Findings(list[Finding]):
    """The findings for a paper, in its order. An id may be used as an index."""

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            return {finding.id: finding for finding in self}[index]
        return super().__getitem__(index)

    @property
    def counts(self) -> dict[str, int]:
        """How many have each verdict."""
        tally = Counter(finding.verdict for finding in self)
        return {verdict: tally[verdict] for verdict in VERDICTS}

    def leading(self) -> list[tuple[Finding, list[Finding]]]:
        """Refuted conclusions, then other root errors, each with the errors that follow from it."""
        wrong = [finding for finding in self if finding.verdict == "refuted"]
        leads = [f for f in wrong if f.conclusion or not f.follows_from]
        beneath: dict[str, list[Finding]] = {finding.id: [] for finding in leads}
        for finding in (f for f in wrong if f.id not in beneath):
            if lead := next((name for name in finding.follows_from if name in beneath), None):
                beneath[lead].append(finding)
            else:
                leads.append(finding)
        leads.sort(key=lambda finding: not finding.conclusion)
        return [(finding, beneath.get(finding.id, [])) for finding in leads]

    def to_json(self) -> str:
        """The findings file."""
        findings = [finding.to_dict() for finding in self]
        return json.dumps({"format": FORMAT, "findings": findings}, indent=2) + "\n"

    def _repr_markdown_(self) -> str:
        return "\n\n".join(map(markdown.finding, self))


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _statement(claim: Claim) -> tuple[tuple[str, Node | str], ...]:
    """The parts of a claim that have no row, as they were understood."""
    parts: list[tuple[str, Node | str]] = []
    if claim.kind in ("relation", "invariant"):
        parts.append(("", claim.printed[0]))
    elif claim.kind == "count":
        parts.append(("count", f"{claim.word} {claim.printed[0]}"))
    elif claim.word:
        parts.append(("approaches" if claim.kind == "fate" else "", claim.word))
    parts += [("", f"{claim.model.states[k]} {word}") for k, word in claim.fates]
    points = {"at": claim.at, "from": claim.start, "for the polynomial": claim.polynomial}
    for lead, point in points.items():
        if point:
            parts.append((lead, point if isinstance(point, str) else Node("list", point)))
    conditions = {"at t =": claim.t, "if": claim.given, "only if": claim.only_if}
    conditions["if and only if"] = claim.iff
    parts += [(lead, node) for lead, node in conditions.items() if node]
    used = [name for _, part in parts if isinstance(part, Node) for name in part.names]
    used += [name for node in claim.printed for name in node.names]
    lets = [name for name in dict.fromkeys(used) if name in claim.names.lets]
    short = [name for name in lets if len(str(claim.names.lets[name])) < _SHORT]
    definitions = [Node("=", (Node("name", text=n), claim.names.lets[n])) for n in short]
    return (*parts, *zip(["where", *[""] * len(short)], definitions))


def _range(claim: Claim, scope: Scope) -> str:
    named = [f"the values {claim.table.values}"] if claim.table.values else []
    fixed = " with ".join(
        named
        + ([", ".join(f"{k} = {v}" for k, v in claim.table.set.items())] if claim.table.set else [])
    )
    if not scope.region.unknowns:
        return _sentence(f"at {fixed or 'the numbers in the model'}")
    limits = ["the assumptions", *(["the hypothesis"] if claim.given else [])]
    feasible = claim.at is not None and claim.kind != "exists" and scope.region is not None
    feasible &= not any("never feasible" in note for note in scope.notes)
    text = f"over all parameters within {' and '.join(limits)}"
    text += ", where the point is feasible" if feasible else ""
    text += ", outside a set of measure zero" if claim.kind == "count" else ""
    return _sentence(text + (f", at {fixed}" if fixed else ""))


def _row(scope: Scope, entry: Entry, agrees: bool) -> Row:
    if entry.derived is None:
        return Row(entry.label, entry.printed, None, agrees)
    if entry.numbers:
        digits = max(6, *(len(printed.as_tuple().digits) + 1 for printed, _ in entry.numbers))
        return Row(entry.label, entry.printed, approximate(entry.derived, min(digits, 17)), agrees)
    forms = [entry.derived]
    if scope.claim.kind != "equilibrium" and not set(entry.printed.names) & set(
        scope.claim.names.states
    ):
        forms.insert(0, scope.resolved(entry.derived))
    for form in forms:
        tidy = [form, sp.factor(form)] if sp.count_ops(form) < 300 else [form]
        tidy += [sp.expand(form)] if sp.count_ops(form) < 30 else []
        best = min(map(shown, tidy), key=lambda node: len(str(node)))
        if len(str(best)) < _SHORT:
            break
    return Row(entry.label, entry.printed, best, agrees)


def bare(claim: Claim, case: Case) -> Finding:
    """The verdict and its sentence, with nothing that takes time to work out."""
    table, outcome, question = claim.table, case.outcome, case.question
    evidence, text = None, f"undecided: {outcome.reason}"
    if question and outcome.verdict == "confirmed":
        evidence, text = "proof", question.true
        if claim.iff or claim.only_if:
            text += f" {'exactly' if claim.iff else 'only'} when the printed condition holds"
        elif claim.given:
            text += " under the printed hypothesis"
    elif question and outcome.verdict == "refuted":
        evidence, text = "counterexample" if outcome.witness else "proof", question.false
        if outcome.converse:
            text = f"the printed condition is not necessary: without it {question.true}"
        elif claim.iff or (claim.given and not question.entries):
            text = f"the printed condition is not enough: with it {text}"
        text += " at the witness" if bool(outcome.witness) and not question.entries else ""
    if question and question.numerical and evidence and (evidence != "proof" or not question.judge):
        evidence = "numerical"
    return Finding(
        *(table.id, claim.kind, table.where, outcome.verdict, evidence, _sentence(text)),
        witness=_witness(outcome.witness),
        conclusion=table.conclusion,
        says=table.says,
        note=table.note,
        statement=_statement(claim),
    )


def _witness(values: dict[sp.Symbol, sp.Expr] | None) -> dict[str, str] | None:
    exact = {str(s): v for s, v in (values or {}).items() if not s.name.startswith("~")}
    return {name: str(v if v.is_Rational else tree(v)) for name, v in exact.items()} or None


def detailed(finding: Finding, case: Case) -> Finding:
    """The same with printed beside derived, the range, the remarks and the correction."""
    scope, question, outcome = case.scope, case.question, case.outcome
    if not scope or not question:
        return finding
    refuted, witness = outcome.verdict == "refuted", dict(outcome.witness or {})

    def agrees(entry: Entry) -> bool:
        if not refuted or entry.agrees is sp.true:
            return outcome.verdict == "confirmed" or entry.agrees is sp.true
        there = (scope.region & question.domain).complete(witness)
        known = entry.agrees.free_symbols <= set(there)
        return (
            known
            and holds(entry.agrees, there)
            and (scope.region & question.domain).always(entry.agrees)
        )

    rows = tuple(_row(scope, entry, agrees(entry)) for entry in question.entries)
    wrong = [(row, entry) for row, entry in zip(rows, question.entries) if not row.agrees]
    proved = outcome.verdict == "confirmed"
    notes, correction = [n for n in scope.notes if proved or not n.startswith("the proof")], None
    numbers = [pair for entry in question.entries for pair in entry.numbers]
    if refuted:
        missed = [pair for pair in numbers if not agreement(*pair)]
        if (
            missed
            and all(e.numbers for _, e in wrong)
            and all(is_rounding_slip(*p) for p in missed)
        ):
            notes.insert(0, "it is a rounding slip of one unit in the last place")
        if outcome.converse and scope.quantified & set((scope.region & question.domain).unknowns):
            rows, correction = (), _sentence(f"at the witness {question.true}, throughout")
        elif question.explain and (
            not wrong or scope.claim.kind == "fate" or wrong[0][0].derived is None
        ):
            correction = _sentence(question.explain(witness))
        elif wrong:
            shown_rows = rows if scope.claim.kind == "equilibrium" else [row for row, _ in wrong]
            correction = "; ".join(f"{row.label} = {row.derived}" for row in shown_rows)
    elif ways := [_HOW[way] for way in _HOW if way in {agreement(*pair) for pair in numbers}]:
        whole = [(p, v) for p, v in numbers if unit_of(p) == 1 and agreement(p, v) == "rounded"]
        example = f" ({whole[0][0]} stands for {approximate(whole[0][1])})" if whole else ""
        notes.insert(0, f"the printed digits are {' or '.join(ways)}{example}")
    if refuted and not correction:
        truth = question.true if outcome.converse else question.false
        correction = _sentence(f"at the witness {truth}" if witness else truth)
    if outcome.witness:
        fixed = {s: v.subs(witness) for s, v in scope.values.items() if s not in scope.claim.values}
        witness |= fixed
    return replace(
        finding,
        summary="; ".join([finding.summary[:-1], *notes]) + ".",
        evidence="counterexample" if witness and finding.evidence == "proof" else finding.evidence,
        range=_range(scope.claim, scope),
        correction=correction,
        witness=_witness(witness),
        rows=rows,
    )
