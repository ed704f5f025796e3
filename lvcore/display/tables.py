"""Derived results as Markdown: formulas, equilibria and the summary of a paper's findings."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from lvcore.analysis.equilibria import Present
from lvcore.analysis.model import Equilibrium
from lvcore.models.tree import Node, tree
from lvcore.review import markdown
from lvcore.review.digits import approximate, shown
from lvcore.review.findings import Finding, Findings
from lvcore.review.markdown import math, table, text

#: The sections of refuted claims, and whether each holds the paper's conclusions.
SECTIONS = {"Conclusions that fail": True, "Root errors": False}


def formula(expr: Any) -> str:
    """An expression, a condition or a point, typeset so that it wraps."""
    if isinstance(expr, bool) or expr in (sp.true, sp.false):
        return "always" if expr else "never"
    if isinstance(expr, tuple | list):
        return math(Node("list", tuple(shown(sp.S(each)) for each in expr)))
    return math(shown(sp.S(expr)) if isinstance(sp.S(expr), sp.Expr) else tree(expr))


def formulas(named: Mapping[Any, Any]) -> str:
    """A line for each name and its formula."""
    lines = (f"- {formula(sp.Symbol(str(name)))} = {formula(f)}" for name, f in named.items())
    return "\n".join(lines)


def assignments(values: Mapping[str, Any]) -> str:
    """Named numbers in a line."""
    return markdown.witness({name: str(approximate(sp.S(v), 8)) for name, v in values.items()})


def decimals(point: Iterable[Any], places: int = 5) -> str:
    """A point in decimals. A free coordinate keeps its formula."""

    def one(c: sp.Expr) -> str:
        if c.free_symbols or c == 0:
            return str(shown(c))
        fixed = 1e-3 <= abs(float(c)) < 1e6
        return (
            f"{float(c):.{places}f}".rstrip("0").rstrip(".")
            if fixed
            else str(approximate(c, places))
        )

    return f"({', '.join(one(sp.S(c)) for c in point)})"


def present(point: Equilibrium) -> str:
    """The species at a point."""
    return ", ".join(str(point.system.states[k]) for k in point.present) or "none"


def equilibria(points: Sequence[Equilibrium], names: Mapping[Present, str] | None = None) -> str:
    """A table of equilibria: formulas and conditions, or numbers and stability.

    ``names`` gives a paper's name for the point on each face. A face without a point is explained.
    """
    names = names or {}
    symbolic = any(point.system.parameters for point in points)
    rows, notes = [], []
    for point in sorted(points, key=lambda p: [*names, p.present].index(p.present)):
        name = [text(names.get(point.present, "(not in the paper)"))] if names else []
        if symbolic:
            rule = point.feasible
            long = not isinstance(rule, bool) and sp.count_ops(rule) > 45
            cells = [
                formula(point.point),
                "its coordinates are positive" if long else formula(rule),
            ]
        else:
            cells = [
                text(decimals(point.point)),
                "yes" if point.feasible else "no",
                point.stability,
            ]
            if point.region.unknowns:
                notes.append(f"With {present(point)} the matrix is singular: there is a continuum.")
        rows.append([*name, text(present(point)), *cells])
    if gone := [name for face, name in names.items() if all(p.present != face for p in points)]:
        notes.append(
            f"There is no {' or '.join(gone)} here: its linear system is singular, or the point "
            "has merged with one that has fewer species."
        )
    if not symbolic and not all(point.feasible for point in points):
        notes.append(
            "A point that is not feasible has a negative coordinate; no population reaches it."
        )
    header = (["name"] if names else []) + ["species", "point"]
    header += ["feasible when"] if symbolic else ["feasible", "stability"]
    return "\n\n".join([table(header, rows), *map(text, notes)])


def tally(findings: Findings) -> str:
    """The counts of verdicts in a sentence."""
    counts = ", ".join(f"{count} {verdict}" for verdict, count in findings.counts.items())
    return f"**{len(findings)} claim{'s' * (len(findings) != 1)}: {counts}.**"


def _gist(sentence: str) -> str:
    """The first clause of a sentence."""
    return markdown.sentence(sentence.split(";")[0].rstrip(".") + ".")


def _why(finding: Finding) -> str:
    truth = _gist(
        finding.correction if finding.correction and finding.explained else finding.summary
    )
    if finding.follows_from:
        return f"{truth} Follows from {', '.join(map(text, finding.follows_from))}."
    return markdown.sentence(finding.diagnosis) if finding.diagnosis else truth


def _line(finding: Finding, beneath: list[Finding]) -> str:
    where = f" ({text(finding.where)})" if finding.where else ""
    says = f", *{text(finding.says)}*" if text(finding.says) else ""
    line = f"- **{text(finding.id)}**{where}{says}. {_why(finding)}"
    knock_ons = ", ".join(text(each.id) for each in beneath)
    return f"{line} Knock-on errors: {knock_ons}." if beneath else line


def summary(findings: Findings, fold: bool = False) -> str:
    """The counts, the refuted conclusions, and the root errors, which ``fold`` tucks away."""
    blocks = [tally(findings)]
    for title, main in SECTIONS.items():
        lines = "\n".join(_line(*pair) for pair in findings.leading() if pair[0].conclusion == main)
        if lines and fold and not main:
            blocks += [f"<details><summary>{title}</summary>", lines, "</details>"]
        elif lines:
            blocks += [f"**{title}**", lines]
    if open_ := [text(f.id) for f in findings if f.verdict == "undecided"]:
        blocks.append(f"**Undecided:** {', '.join(open_)}.")
    return "\n\n".join(blocks)


def brief(findings: Sequence[Finding]) -> str:
    """A row for each finding."""
    rows = []
    for f in findings:
        gist = _gist(f.summary)
        if f.kind == "relation" and f.verdict == "confirmed":
            gist = f"{markdown.claimed(f)}."
        elif f.verdict == "refuted" and f.explained:
            gist = _gist(f.correction or "")
        if f.witness:
            gist += f" Witness: {markdown.witness(f.witness)}."
        rows.append([text(f.id), text(f.where), markdown.BADGES[f.verdict], gist])
    return table(["claim", "where", "verdict", "finding"], rows)
