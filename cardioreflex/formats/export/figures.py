"""The figures of an exam as one flat list, the same for a table and for FHIR."""

from dataclasses import dataclass

from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.index import Index
from cardioreflex.exam import Span
from cardioreflex.i18n import Wording, msg, pmsg


@dataclass(frozen=True)
class Figure:
    """A reflex index, or with a `span` an index of that phase."""

    index: Index
    span: Span | None = None

    @property
    def key(self) -> str:
        return self.index.key if self.span is None else f"{self.span.key}.{self.index.key}"

    @property
    def name(self) -> Wording:
        name = self.index.entry.name
        return name if self.span is None else msg("{name}: {detail}", name=name_phase(self.span), detail=name)


def list_figures(findings: Findings) -> list[Figure]:
    """Return the reflex indices, then those of each steady phase, then any microvariation."""
    figures = [Figure(index) for index in findings.indices.values()]
    for phase in findings.hrv.values():
        figures += [Figure(index, phase.span) for index in phase.indices.values()]
    if (research := findings.microvariation) is not None:
        figures += [Figure(index, research.span) for index in research.indices.values()]
    return figures


def name_phase(span: Span) -> Wording:
    """Name a phase, with its test and attempt where its key needs them too."""
    name: Wording = span.phase.title
    if span.key != span.phase.id:
        name = msg("{name}: {detail}", name=span.test.title, detail=name)
    return msg("{phase}, attempt {number}", phase=name, number=span.attempt) if span.attempt > 1 else name


def name_stage(findings: Findings) -> Wording:
    """Name the stage that is reported. A void exam has none."""
    return (
        findings.conclusion.assessment.name
        if findings.exam.voiding is None
        else pmsg("exam status", "voided")
    )
