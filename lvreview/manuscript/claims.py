"""The equilibria and the Jacobians that a manuscript prints, as claims.

A claim that is misread would accuse the authors of the reader's mistake. So whatever is in doubt,
such as the point that a matrix is at, is drafted as a comment with the reason.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lvcore.errors import InputError
from lvcore.formulas import pasting
from lvcore.formulas.tokens import key
from lvreview.manuscript.source import Source
from lvreview.manuscript.statements import Definitions, Statement, formula_of, name_in, names_in
from lvreview.manuscript.systems import Drafted, briefly
from lvreview.reading.claims import read_claim
from lvreview.reading.schema import ClaimTable

MOST_CLAIMS = 300
_WHERE = 3000  # characters after a claim in which its abbreviations are defined
_MOST_LETS = 100
_LEAD = 300  # characters that introduce a formula
_OF_POINTS = re.compile(
    r"(?i)equilibri|steady|stationary|(fixed|critical|singular|rest) point|disease.free|\bDFE\b"
)
_OF_OTHER_TUPLES = re.compile(r"(?i)initial|start|vector|eigen")
_OF_JACOBIANS = re.compile(r"(?i)jacobi|variational|community matrix|lineari[sz]")
_AT_SOME_POINT = re.compile(
    r"(?i)\b(at|about|around|near|evaluat\w+|correspond\w+)\b(?! (any|an arbitrary|a gener))"
)
#: x^* is defined anew for each point, so it counts only in the same sentence, before another point.
_WHERE_ONLY = re.compile(
    r"(?s)(?!.*(\.\s+[A-Z\\]|\\item|E_|E\^))(.{0,100}(where|with|given by).*|\W*)"
)
_UNNAMED = "not every coordinate has a formula"
_MARKED = re.compile(r"(.+?)_(star|ast|bar|hat|tilde)(_star)*")


@dataclass
class Entry:
    """A claim's keys. With a ``doubt``, it is drafted as a comment."""

    model: Drafted
    keys: dict[str, Any]
    let: dict[str, Statement] = field(default_factory=dict)
    doubt: str = ""

    @property
    def table(self) -> dict[str, Any]:
        """Its keys, with its abbreviations."""
        let = {f"${each.sides[0]}$": f"${formula_of(each)}$" for each in self.let.values()}
        return self.keys | ({"let": let} if let else {})


class Claims:
    """``entries`` are in the manuscript's order."""

    def __init__(self, source: Source, definitions: Definitions, models: Sequence[Drafted]) -> None:
        self.source, self.definitions, self.models = source, definitions, models
        self.entries: list[Entry] = []
        self._points: dict[str, Entry] = {}  # the latest of each name
        self._ids: set[str] = set()

    def read(self, statement: Statement) -> None:
        """Take a statement for a claim, if it is a point or a Jacobian."""
        if len(self.entries) >= MOST_CLAIMS:
            return
        try:
            if rows := pasting.matrix_rows(statement.sides[-1]):
                self._matrix(statement, rows)
            elif tuple_ := pasting.bracketed(statement.sides[-1]):
                self._point(statement, *tuple_)
        except InputError as error:
            self.source.note(statement.offset, f"a matrix or a point was not read: {error}")
        if len(self.entries) == MOST_CLAIMS:
            self.source.note(statement.offset, f"a draft has at most {MOST_CLAIMS} claims")

    def _lead(self, statement: Statement) -> str:
        """The sentence that leads to it."""
        return re.split(
            r"(?<!Eq)(?<!i\.e)\.\s+(?=[A-Z\\])", self.source.before(statement.offset, _LEAD)
        )[-1]

    def _point(self, statement: Statement, head: str, inside: str) -> None:
        coordinates = [f"${pasting.trimmed(each)}$" for each in pasting.cut(inside, "comma")]
        name = name_in(head) or statement.defines
        is_label = re.fullmatch(r"([A-Z]|E[A-Z]|DFE|varepsilon|epsilon|xi)(\d.*|_.*)?", name)
        context = self.source.heading(statement.offset) + self.source.before(statement.offset, 1500)
        if len(coordinates) < 2 or not is_label or name[0] in "JFVLH" and head:
            return
        if not _OF_POINTS.search(context + self.source.text[statement.offset :][:_LEAD]):
            return
        if _OF_OTHER_TUPLES.search(self._lead(statement)[-80:]):
            self.source.note(statement.offset, f"{name} was not taken for an equilibrium")
            return
        entry = self._fitted(statement, len(coordinates), "equilibrium", coordinates, coordinates)
        if entry is None:
            self.source.note(
                statement.offset, f"no model has {len(coordinates)} states, as {name} has"
            )
            return
        earlier = self._points.get(name)
        is_again = earlier and _compact(earlier.keys["printed"]) == _compact(coordinates)
        if (
            earlier
            and is_again
            and earlier.model is entry.model
            and not (earlier.doubt and entry.let)
        ):
            return
        states = {key(state) for state in entry.model.model.names.states}
        used = {n for each in coordinates for n in names_in(each[1:-1])} - entry.let.keys()
        if not entry.doubt and any(_unmarked(each) in states for each in used):
            entry.doubt = _UNNAMED
        if not (earlier and entry.doubt and not earlier.doubt):
            self._points[name] = entry
        self._keep(entry, name)

    def _matrix(self, statement: Statement, rows: list[list[str]]) -> None:
        left = statement.sides[0] if len(statement.sides) > 1 else ""
        label = re.sub(r"\\(?:math|text|bold)[a-z]+|\\(?:left|bm)\b|[{}\s.]", "", left)
        is_named = label.startswith(("J", "Df", "DF"))
        is_said = _OF_JACOBIANS.search(self._lead(statement)) and not re.search(
            "^[FV]|lambda|det", label
        )
        if not (is_named or is_said) or len(rows) != len(rows[0]) or "lambda" in label:
            return
        cells = [cell for row in rows for cell in row]
        entry = self._fitted(statement, len(rows), "jacobian", rows, cells)
        if entry is None:
            self.source.note(statement.offset, f"no model has {len(rows)} states, as a matrix has")
            return
        formulas = [*(cell[1:-1] for cell in cells), *map(formula_of, entry.let.values())]
        self._place(entry, left, self._lead(statement), formulas)
        at = entry.keys.get("at")
        self._keep(entry, f"J-{at}" if isinstance(at, str) else "J")

    def _place(self, entry: Entry, left: str, lead: str, formulas: Sequence[str]) -> None:
        """Find the point that a matrix is at. It is at none only if it has the plain states."""
        states = [key(state) for state in entry.model.model.names.states]
        inner = _argument(left)
        listed = [pasting.trimmed(each) for each in pasting.cut(inner, "comma")]
        said = [name_in(each) or _label(each) for each in re.findall(r"\$([^$]+)\$", lead)]
        named = [name_in(inner)] if name_in(inner) in self._points else [] if inner else said
        points = {name: self._points[name] for name in named if name in self._points}
        used = {name for formula in formulas for name in names_in(formula)}
        is_marked = any(_unmarked(name) in states for name in used - set(states))
        if len(points) == 1:
            ((name, point),) = points.items()
            entry.keys["at"] = point.keys["printed"] if point.doubt else point.keys["id"]
            if point.doubt not in ("", _UNNAMED) or point.model is not entry.model:
                entry.doubt = entry.doubt or f"it is at {name}, which is in doubt"
            entry.doubt = entry.doubt or (_fault(entry) if point.doubt else "")
        elif len(listed) == len(states) and list(map(name_in, listed)) != states:
            entry.keys["at"] = [f"${each}$" for each in listed]
            entry.doubt = entry.doubt or _fault(entry)
        elif is_marked or not set(states) & used or points:
            entry.doubt = entry.doubt or 'the point that it is at was not found: give "at"'
        elif len(listed) != len(states) and (
            _AT_SOME_POINT.search(lead) or re.search(r"[_^]", left)
        ):
            entry.doubt = entry.doubt or 'it may be at some point: give "at" if it is'

    def _fitted(
        self, statement: Statement, size: int, kind: str, printed: Any, formulas: Sequence[str]
    ) -> Entry | None:
        """The claim for the last model before it, among those whose names it can be read in."""
        models = [each for each in self.models if len(each.model.states) == size]
        earlier = [each for each in models if each.system.start < statement.offset]
        entries = []
        for model in reversed(earlier or models[:1]):
            place = self.source.place(statement.offset)
            entry = Entry(model, {"id": "", "kind": kind, "where": place, "printed": printed})
            self._add_lets(entry, statement, formulas)
            entry.doubt = _fault(entry)
            entries.append(entry)
        fitting = [each for each in entries if not each.doubt]
        if not entries:
            return None
        entry = (fitting or entries)[0]
        if not entry.doubt:
            texts = [*formulas, *map(formula_of, entry.let.values())]
            if re.search(r"\d\.\d", " ".join(texts)) or _is_numerical(entry, texts):
                entry.doubt = 'it is in numbers: name its set of values with "values"'
            elif len(fitting) > 1 and any(names_in(text.strip("$")) for text in texts):
                entry.doubt = 'it fits several models: check "model"'
        return entry

    def _add_lets(self, entry: Entry, statement: Statement, formulas: Sequence[str]) -> None:
        """Each name gets the definition that follows the claim, or the only one that it has."""
        known = entry.model.model.names.known
        waiting = list(dict.fromkeys(n for text in formulas for n in names_in(text.strip("$"))))
        for name in waiting:
            if name in known or len(entry.let) == _MOST_LETS:
                continue
            end = min(statement.offset + _WHERE, self.source.section_end(statement.offset))
            found = self.definitions.between(name, statement.offset + 1, end)[:1]
            gap = self.source.text[statement.display[1] : found[0].offset] if found else ""
            if _unmarked(name) in known and name != _unmarked(name):
                is_own = entry.keys["kind"] == "equilibrium" and _WHERE_ONLY.fullmatch(gap)
                found = found if is_own else []
            elif not found or re.search(r"matrix\}|\{array\}", gap):
                found = [s for s in self.definitions.of(name)[:20] if names_in(formula_of(s))]
            if len({_compact([formula_of(each)]) for each in found}) == 1:
                entry.let[name] = found[0]
                waiting += [n for n in names_in(formula_of(found[0])) if n not in waiting]

    def _keep(self, entry: Entry, name: str) -> None:
        ids = (f"{name}-{number}" if number > 1 else name for number in range(1, MOST_CLAIMS + 2))
        entry.keys["id"] = next(each for each in ids if each not in self._ids)
        self._ids.add(entry.keys["id"])
        self.entries.append(entry)


def _fault(entry: Entry) -> str:
    """Why a claim cannot be read, if it cannot."""
    try:
        with briefly():
            read_claim(ClaimTable.model_validate(entry.table), entry.model.model, {})
    except InputError as error:
        is_unknown = "unknown name" in str(error)
        return f"{error} Define it, or add as_printed = true." if is_unknown else str(error)
    return ""


def _is_numerical(entry: Entry, texts: Sequence[str]) -> bool:
    """Whole numbers above 1 and no name, in a model that has parameters."""
    has_names = any(names_in(text.strip("$")) for text in texts)
    is_large = re.search(r"[2-9]|\d\d", " ".join(texts))
    return bool(entry.model.model.parameters and is_large and not has_names)


def _argument(left: str) -> str:
    """The E_1 in J(E_1), J_{E_1} or J|_{E_1}."""
    left = re.sub(r"\\(?:left|right|[Bb]igg?[lr]?)(?![A-Za-z])", " ", left)
    found = re.search(r"_\s*\{\s*\(?(.*?[A-Z,].*?)\)?\s*\}\s*$|\((.*)\)\s*$", left[-200:])
    return (found[1] or found[2] or "") if found else ""


def _label(text: str) -> str:
    """The name of the point in E_1 = (...) or E_1(...)."""
    return name_in(re.split(r"=|\\left|\(", text)[0])


def _unmarked(name: str) -> str:
    found = _MARKED.fullmatch(name)
    return found[1] if found else name


def _compact(formulas: Sequence[str]) -> str:
    return re.sub(r"\s|\\(left|right|[,; ])", "", ",".join(formulas))
