"""What a check found, as plain data."""

import json
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lvreview.diagnosis.severity import Severity
from lvreview.judging.verdict import Verdict
from lvreview.kind import Layout, Part
from lvreview.reading.schema import FORMAT
from lvreview.report import markdown
from lvreview.report.outline import Row, outline
from lvreview.sketch import Sketch

_ALWAYS_SAVED = ("id", "kind", "where", "verdict", "evidence", "summary")
_SAVED_IF_SET = (
    *("range", "correction", "witness", "diagnosis", "follows_from"),
    *("severity", "may_be_copying", "question", "readings"),
    *("conclusion", "says", "note", "understood", "timed_out", "fault"),
)


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim. Fields that do not apply are None or empty.

    ``timed_out`` says that a time limit cut some of it short, and ``fault`` names an error in
    lvcore itself that did.
    """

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
    timed_out: bool = False
    fault: str = ""
    severity: Severity | None = None
    #: Whether the way in which the paper's text was obtained could have caused the error.
    may_be_copying: bool = False
    #: What the authors are asked, if the claim fails on a reading that is our guess.
    question: str = ""
    #: The verdict under each set of values, where the paper allows several.
    readings: dict[str, str] | None = None

    # What follows serves the outline, and is not saved.

    statement: tuple[Part, ...] = field(default=(), repr=False)
    #: What the paper asserts, as the parts of a sentence.
    assertion: tuple[Part, ...] = field(default=(), repr=False)
    #: Where the mistakes stand that it follows from.
    origins: tuple[str, ...] = field(default=(), repr=False)
    #: For a question, what was found on our reading.
    found: str = field(default="", repr=False)
    #: Whether its sentences give the witness's values themselves.
    tells_witness: bool = field(default=False, repr=False)
    rows: tuple[Row, ...] = field(default=(), repr=False)
    layout: Layout = field(default=Layout.ROWS, repr=False)
    #: The truth in one short sentence.
    gist: str = field(default="", repr=False)
    #: Whether the correction is a sentence, which says more than the rows do.
    explained: bool = field(default=False, repr=False)
    sketch: Sketch | None = field(default=None, repr=False)

    @property
    def is_rounding_slip(self) -> bool:
        """Whether it is wrong only by one unit in the last place."""
        return self.severity is Severity.ROUNDING

    @property
    def turns_on_reading(self) -> bool:
        """Whether the readings of its values give different verdicts."""
        return len(set((self.readings or {}).values())) > 1

    @property
    def place(self) -> str:
        """Where the claim stands, for a sentence."""
        return self.where or f'the claim "{self.id}"'

    @property
    def wrong_rows(self) -> list[Row]:
        """The printed entries that differ from the derived ones."""
        return [row for row in self.rows if not row.agrees]

    @property
    def understood(self) -> list[str]:
        """Each printed formula as it was read."""
        parts = [f"{part.lead} {part.what}".strip() for part in self.statement]
        return parts + [f"{row.label}: {row.printed}" for row in self.rows]

    def to_dict(self) -> dict[str, Any]:
        """The finding as it stands in JSON."""
        names = [*_ALWAYS_SAVED, *(name for name in _SAVED_IF_SET if getattr(self, name))]
        data = {name: getattr(self, name) for name in names}
        if self.follows_from:
            data["follows_from"] = list(self.follows_from)
        return data

    def _repr_markdown_(self) -> str:
        return markdown.card(outline(self))


class Mistake(NamedTuple):
    """A refuted claim that follows from no other, and the claims that fail with it."""

    finding: Finding
    beneath: list[Finding]

    @property
    def conclusions(self) -> list[Finding]:
        """The main results among its claims."""
        return [each for each in (self.finding, *self.beneath) if each.conclusion]

    @property
    def severity(self) -> Severity:
        """That of its first claim, unless it makes a main result false."""
        if any(each.severity is Severity.CONCLUSION for each in self.conclusions):
            return Severity.CONCLUSION
        return self.finding.severity or Severity.ERROR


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
        return {verdict.value: tally[verdict] for verdict in Verdict}

    @property
    def tally(self) -> str:
        """The counts in words."""
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items())
        return f"{len(self)} {'claim' if len(self) == 1 else 'claims'}: {counts}"

    def with_verdict(self, verdict: Verdict) -> list[Finding]:
        """Those that have one verdict."""
        return [finding for finding in self if finding.verdict == verdict]

    @property
    def questions(self) -> list[Finding]:
        """The undecided claims that only the authors can settle."""
        return [finding for finding in self if finding.question]

    def mistakes(self) -> list[Mistake]:
        """The distinct mistakes, the gravest first. Each refuted claim belongs to one."""
        refuted = self.with_verdict(Verdict.REFUTED)
        ids = {finding.id for finding in refuted}
        found = {f.id: Mistake(f, []) for f in refuted if ids.isdisjoint(f.follows_from)}
        for finding in (each for each in refuted if each.id not in found):
            if source := next((name for name in finding.follows_from if name in found), None):
                found[source].beneath.append(finding)
            else:  # claims that rest on each other: the first stands for them
                found[finding.id] = Mistake(finding, [])
        return sorted(
            found.values(), key=lambda m: (list(Severity).index(m.severity), not m.conclusions)
        )

    leading = mistakes  # its released name

    def to_json(self) -> str:
        """The findings file."""
        findings = [finding.to_dict() for finding in self]
        return json.dumps({"format": FORMAT, "findings": findings}, indent=2) + "\n"

    def _repr_markdown_(self) -> str:
        return markdown.BETWEEN_CARDS.join(finding._repr_markdown_() for finding in self)
