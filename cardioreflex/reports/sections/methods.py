"""The methods section: the recording, the checklist, the formulas, the norms' sources, the program."""

from collections.abc import Iterator

from cardioreflex.analysis.findings import METHOD_VERSION, Findings
from cardioreflex.exam import Exam, Origin
from cardioreflex.i18n import Message, format_clock, msg, pmsg
from cardioreflex.reports.page.boxes import Box, gap
from cardioreflex.reports.page.column import Column, Run, Words
from cardioreflex.reports.page.pagination import in_columns
from cardioreflex.reports.page.style import Style
from cardioreflex.reports.sections.density import Density
from cardioreflex.reports.sections.variability import phase_name
from cardioreflex.version import __version__

_PRINT = Style(6.5)


def methods(column: Column, findings: Findings, density: Density) -> list[Box]:
    """Set the methods in two columns of small print."""
    part, boxes = column.split(2), []
    for label, words in _paragraphs(column, findings, density.terse):
        if column.say(words):
            boxes += [
                *part.lines(Run(f"{column.say(label)}. ", _PRINT.strong()), Run(words, _PRINT)),
                gap(0.5),
            ]
    return density.keep([*column.heading(msg("Methods and sources")), in_columns(column, boxes, 2)])


def _paragraphs(column: Column, findings: Findings, terse: bool) -> Iterator[tuple[Words, Words]]:
    exam = findings.exam
    yield pmsg("methods", "Recording"), column.join(list(_recording(exam)))
    yield msg("Contraindications"), column.join(_cleared(exam))
    yield (
        pmsg("methods", "Intervals"),
        msg(
            "Only NN intervals count: both beats are sinus beats and the signal between them is readable. "
            "No beat is invented or smoothed. A figure is graded as it is printed. The rules for withholding "
            "a value, and the cut-offs of PARS and of the rhythmogram class, are this program's own."
        ),
    )
    for index in findings.indices.values():
        if index.value is not None and (index.ratings or not terse):
            yield index.entry.name, index.entry.formula
    yield from _spectra(column, findings)
    yield from _sources(column, findings)
    if findings.conclusion.tests_graded:
        yield (
            msg("Stage"),
            msg(
                "After the Toronto consensus (2011), from the breathing, Valsalva and standing tests: "
                "one abnormal test is early, two or more definite, and with orthostatic hypotension "
                "severe. A borderline test does not count."
            ),
        )
    yield (
        msg("Program"),
        msg(
            "cardioreflex {version}, method version {method}. Exam {exam}.",
            version=__version__,
            method=METHOD_VERSION,
            exam=exam.id,
        ),
    )


def _recording(exam: Exam) -> Iterator[Words]:
    recording = exam.edited_recording
    if recording.source and recording.origin is not Origin.SIMULATED:
        yield msg("Source: {source}.", source=recording.source)
    if recording.channel_label:
        yield msg("Channel: {channel}.", channel=recording.channel_label)
    length = format_clock(recording.duration_s)
    if recording.lead is None:
        yield msg("RR intervals with no ECG, {length}; beats are labelled by timing alone.", length=length)
        return
    yield msg("ECG at {fs:g} Hz, {length}.", fs=round(recording.lead.fs, 2), length=length)
    yield msg(
        "Strips are shown without baseline wander and mains hum, and are not for diagnosing the ECG. "
        "Print at 100 %: five large squares must measure 25 mm."
    )


def _cleared(exam: Exam) -> list[Message]:
    clear = {clearance.test for clearance in exam.checklist.clearances if not clearance.present}
    checked = {clearance.test for clearance in exam.checklist.clearances}
    tests = [test for test in exam.protocol.tests if test.contraindications]
    absent = [test.title for test in tests if test.id in clear]
    unasked = [test.title for test in tests if test.id not in checked]
    parts = [msg("Confirmed absent: {tests}.", tests=absent)] if absent else []
    return parts + ([msg("No check is recorded: {tests}.", tests=unasked)] if unasked else [])


def _spectra(column: Column, findings: Findings) -> Iterator[tuple[Words, Words]]:
    for hrv in findings.hrv.values():
        used = [spectrum.method for spectrum in (hrv.fourier, hrv.autoregressive) if spectrum]
        yield msg("Spectrum: {phase}", phase=phase_name(column, hrv.span)), column.join(used)


def _sources(column: Column, findings: Findings) -> Iterator[tuple[Words, Words]]:
    """Name each source of limits with the indices that it covers."""
    covered: dict[str, dict[str, None]] = {}
    named = [(index, index.entry.name) for index in findings.indices.values()]
    named += [
        (index, pmsg("methods", "variability"))
        for hrv in findings.hrv.values()
        for index in hrv.indices.values()
    ]
    for index, name in named:
        for rating in index.ratings[:2]:
            if rating.source is not None and index.value is not None:
                covered.setdefault(column.say(rating.source), {})[column.say(name)] = None
    yield (
        pmsg("methods", "Sources of limits"),
        " ".join(f"{source.removesuffix('.')}: {', '.join(names)}." for source, names in covered.items()),
    )
