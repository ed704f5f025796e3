"""Outlines for the terminal. A user's text is never read as markup."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from rich import table
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.text import Text

from lvcore.display.markdown import with_decimal
from lvcore.files.text import printable
from lvcore.models.misreadings import warnings_about
from lvcore.models.system import System
from lvreview.judging.verdict import Verdict
from lvreview.report.domain import domain_in_words
from lvreview.report.finding import Finding, Findings
from lvreview.report.opening import opening
from lvreview.report.outline import (
    Block,
    Details,
    Footnote,
    Line,
    Matrices,
    Paragraph,
    Quoted,
    Table,
    Values,
    outline,
)

if TYPE_CHECKING:
    from lvreview.paper import Paper

_STYLES = {Verdict.CONFIRMED: "blue", Verdict.REFUTED: "bold red", Verdict.UNDECIDED: "bold yellow"}
_BODY, _KNOCK_ON = 2, 4  # indents


def _plain(line: Line) -> str:
    parts = []
    for piece in line:
        match piece:
            case Quoted():
                parts.append(f"`{piece.text}`")
            case Values():
                named = piece.named.items()
                parts.append(", ".join(f"{name} = {with_decimal(text)}" for name, text in named))
            case _:
                parts.append(str(piece))
    return "".join(parts)


def _text(words: object, style: str = "") -> Text:
    return Text(printable(str(words)), style)


def _drawn(block: Block) -> Iterator[RenderableType]:
    match block:
        case Paragraph():
            yield _text(_plain(block.line))
        case Table():
            grid = table.Table(box=None, pad_edge=False)
            for heading in ("entry", "printed", "derived", "agrees"):
                grid.add_column(heading, overflow="fold")
            differs = "NO" if block.settled else "?"
            for label, printed, derived, agrees in block.rows:
                cells = (label, printed, derived or "", "yes" if agrees else differs)
                grid.add_row(*map(_text, cells))
            yield grid
        case Matrices():
            for each in block.otherwise:
                yield from _drawn(each)
        case Details():
            for label, line in block.lines.items():
                yield _text(f"{label}: {_plain(line)}")
        case Footnote():
            yield _text(block.text, "dim")


def _show_one(console: Console, finding: Finding, indent: int = 0) -> None:
    card = outline(finding)
    heading = f"{card.verdict.upper()} {card.id}"
    if place := ", ".join(filter(None, (card.severity, card.where))):
        heading += f" ({place})"
    if card.says:
        heading += f": {card.says}"
    console.print(Padding.indent(_text(heading, _STYLES[card.verdict]), indent))
    for block in card.blocks:
        for drawn in _drawn(block):
            console.print(Padding.indent(drawn, indent + _BODY))
    console.print()


def _show_model(console: Console, name: str, model: System) -> None:
    """The equations as they were understood, and what in them may have been misread."""
    console.print(_text(f"Model {name}, as understood", "bold"))
    states = model.names.states
    if model.arrays:
        console.print(Padding.indent(_text(f"a community of {len(states)} species"), _BODY))
    else:
        lines = [f"{state}' = {rate}" for state, rate in zip(states, model.trees)]
        lines.append(f"parameters: {', '.join(map(str, model.parameters)) or 'none'}")
        for line in lines:
            console.print(Padding.indent(_text(line), _BODY))
        for warning in (*model.doubts, *warnings_about(model.trees, states)):
            console.print(Padding.indent(_text(f"Warning: {warning}.", "yellow"), _BODY))
    console.print()


def show(console: Console, paper: "Paper", findings: Findings) -> None:
    """The models, what holds, and then each mistake with what follows from it indented beneath."""
    console.print(_text(paper.title, "bold"), end="\n\n")
    if paper.about.source.strip():
        console.print(_text(f"How the text was obtained: {paper.about.source}"), end="\n\n")
    for name, model in paper.models.items():
        _show_model(console, name, model)
        if model.domain.is_given:
            console.print(Padding.indent(_text(domain_in_words(paper, model)), _BODY), end="\n")
            console.print()
    console.print(_text(opening(findings)), end="\n\n")
    if confirmed := findings.with_verdict(Verdict.CONFIRMED):
        names = printable(", ".join(finding.id for finding in confirmed))
        console.print(Text.assemble(("CONFIRMED ", _STYLES[Verdict.CONFIRMED]), names, "\n"))
    for finding in confirmed:
        if finding.turns_on_reading:
            _show_one(console, finding)
    for mistake in findings.mistakes():
        _show_one(console, mistake.finding)
        for finding in mistake.beneath:
            _show_one(console, finding, _KNOCK_ON)
    for finding in sorted(findings.with_verdict(Verdict.UNDECIDED), key=lambda f: not f.question):
        _show_one(console, finding)
    console.print(_text(findings.tally, "bold"))
