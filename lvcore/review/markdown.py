"""A finding as Markdown with LaTeX: one rendering for notebooks, review forms and the report."""

import re
from collections.abc import Iterable, Sequence
from math import isqrt
from typing import Any, NamedTuple

from lvcore.files import printable
from lvcore.models.tree import Node

#: A sign and a word, so that no verdict depends on colour.
BADGES = {"confirmed": "✓ confirmed", "refuted": "✗ refuted", "undecided": "? undecided"}
_NARROW = 62  # the most characters across a matrix for two to stand side by side
_MOST_ROWS = 12


class Row(NamedTuple):
    """A printed entry beside the derived one."""

    label: str
    printed: Node
    derived: Node | None
    agrees: bool


def text(words: object) -> str:
    """Anyone's text, escaped so that it stays text."""
    line = re.sub(r"[\\`*_\[\]|#~!@]|(?<=:)/|(?<=www)\.", r"\\\g<0>", printable(str(words)))
    for sign, entity in {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": r"\$"}.items():
        line = line.replace(sign, entity)
    return re.sub(r"^([-+=])|^(\d+)([.)])", lambda m: rf"{m[2] or ''}\{m[1] or m[3]}", line)


def math(node: Node) -> str:
    """A formula inline, in pieces if it is long, so that it wraps."""
    tall = (r"\displaystyle " * (r"\frac" in piece) + piece.strip() for piece in node.pieces())
    return " ".join(f"${piece}$" for piece in tall)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of cells that are Markdown already."""
    lines = [header, [":--"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def witness(values: dict[str, str]) -> str:
    """The values of a witness, typeset."""
    names = (Node("name", text=name.replace("(0)", "_0")).latex() for name in values)
    return ", ".join(f"${name}$ = {text(value)}" for name, value in zip(names, values.values()))


def _matrices(rows: Sequence[Row]) -> str | None:
    """Two small matrices side by side with the differing entries boxed; one if they agree."""
    n, wrong = isqrt(len(rows)), not all(row.agrees for row in rows)
    sides = {"printed": [row.printed for row in rows]}
    sides |= {"derived": [row.derived or row.printed for row in rows]} if wrong else {}
    blocks, width = [], 0
    for name, nodes in sides.items():
        width += sum(max(len(str(node).replace("*", "")) for node in nodes[j::n]) for j in range(n))
        cells = [
            n.latex() if row.agrees else rf"\boxed{{{n.latex()}}}" for n, row in zip(nodes, rows)
        ]
        body = r" \\ ".join(" & ".join(cells[i : i + n]) for i in range(0, n * n, n))
        blocks.append(rf"\text{{{name}}}\ \begin{{bmatrix}}{body}\end{{bmatrix}}")
    return "$$" + r"\qquad ".join(blocks) + "$$" if width <= 1.6 * _NARROW else None


def _rows(found: Any) -> list[str]:
    rows = found.rows
    if found.kind == "jacobian" and (matrices := _matrices(rows)):
        return [matrices]
    if (
        all(row.agrees for row in rows)
        and len(rows) <= 4
        and not any("." in str(r.printed) for r in rows)
    ):
        return ["Printed: " + "; ".join(math(row.printed) for row in rows)]
    chosen = (
        rows if len(rows) <= 4 or found.verdict != "refuted" else [r for r in rows if not r.agrees]
    )
    cells = [
        [
            text(row.label).replace(" ", "\xa0"),
            math(row.printed),
            math(row.derived) if row.derived else "",
        ]
        + ["✓" if row.agrees else "**✗\xa0differs**" if found.verdict == "refuted" else "?"]
        for row in chosen[:_MOST_ROWS]
    ]
    rest = [f"{len(rows) - len(chosen)} other entries agree."] * (len(chosen) < len(rows))
    rest += [f"{len(chosen) - _MOST_ROWS} more like these are not shown."] * (
        len(chosen) > _MOST_ROWS
    )
    return [table(["entry", "printed", "derived", "agrees"], cells), *[" ".join(rest)] * bool(rest)]


def headline(found: Any) -> str:
    """The verdict, the id and the place."""
    return f"**{BADGES[found.verdict]} · {text(found.id)}**" + f" · {text(found.where)}" * bool(
        found.where
    )


def finding(found: Any) -> str:
    """The whole of a ``Finding``, as a block quote."""
    says = f" · *{text(found.says)}*" if text(found.says) else ""
    understood = [
        f"{lead} {math(what) if isinstance(what, Node) else text(what)}".strip()
        for lead, what in found.statement
    ]
    claimed = f"Claim: {', '.join(understood)}. " if understood else ""
    blocks = [headline(found) + says, claimed + text(found.summary)]
    blocks += _rows(found) if found.rows else []
    items = {
        "Correction": text(found.correction) if found.explained else "",
        "Witness": witness(found.witness or {}),
        "Diagnosis": text(found.diagnosis or ""),
        "Follows from": ", ".join(map(text, found.follows_from)),
        "Reading": text(found.note),
    }
    blocks += ["\n".join(f"- **{name}:** {item}" for name, item in items.items() if item)]
    if found.evidence:
        blocks.append(f"*Evidence: {found.evidence}. {text(found.range)}".strip() + "*")
    return "\n".join(f"> {line}".rstrip() for line in "\n\n".join(filter(None, blocks)).split("\n"))
