"""The dialog that makes a new exam of a file."""

from dataclasses import replace
from datetime import datetime, time

from PySide6.QtWidgets import QLineEdit, QWidget

from cardioreflex.analysis.evidence import Performed
from cardioreflex.errors import InputError
from cardioreflex.exam import Exam, Patient, find_spans
from cardioreflex.i18n import format_clock, msg, tr
from cardioreflex.protocols import list_protocols
from cardioreflex.ui.importing.events_panel import EventsPanel
from cardioreflex.ui.importing.file_view import FileView
from cardioreflex.ui.importing.loading import Loaded, choose_and_load
from cardioreflex.ui.patients.dates import read_typed_date
from cardioreflex.ui.patients.wording import name_patient
from cardioreflex.ui.plots.rhythmogram import MarkHandle
from cardioreflex.ui.widgets import Banner, Button, Choice, Dialog, Label, column, confirm, form
from cardioreflex.workflow.identity import doubt_identity
from cardioreflex.workflow.importing import annotated_times, build_exam, guess_protocol
from cardioreflex.workflow.suggesting import Suggestion, check_marks, list_moves, suggest_marks


def import_exam(parent: QWidget, patient: Patient) -> Exam | None:
    """Ask for a file and let the user mark it. Return its exam, not yet filed, or None."""
    loaded = choose_and_load(parent, tr("Import a recording"))
    if loaded is None:
        return None
    dialog = (ExportedDialog if loaded.imported.stored else ImportDialog)(parent, patient, loaded)
    return dialog.exam if dialog.ask() else None


class ImportDialog(Dialog):
    """The protocol, marks and pressures of another program's file. `exam` follows what is shown."""

    def __init__(self, parent: QWidget | None, patient: Patient, loaded: Loaded) -> None:
        super().__init__(parent, tr("Import a recording"), tr("Import"))
        imported = loaded.imported
        protocols = list_protocols()
        self.exam = build_exam(imported, patient)
        self.view = FileView(loaded)
        self.events = EventsPanel(self.exam.protocol, imported.recording.duration_s, self.exam.pressures)
        self._suggested: list[Suggestion] = []
        self._misplaced_s: list[float] = []
        self._protocol = Choice(
            ((one, str(one.title)) for one in sorted(protocols, key=lambda one: str(one.title))),
            guess_protocol(imported, protocols),
        )
        self._protocol.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._date = QLineEdit(placeholderText=tr("day, month and year, if known"))
        self._take = Button(tr("Use these marks"), self._take_suggestion, "compact")
        self.hint = Banner(self._take)

        fields: list[tuple[str, QWidget]] = [(tr("Protocol"), self._protocol)]
        if imported.started_at is None:
            fields.append((tr("Date"), self._date))
        side = QWidget()
        stranger = Banner()
        side.setLayout(
            column(
                Label(name_patient(patient), "strong", wrap=True), stranger, form(*fields), (self.events, 1)
            )
        )
        self.view.fill(self, side)
        stranger.say(" ".join(map(str, doubt_identity(imported, patient))), "danger")
        self.body.addWidget(self.hint)
        self._protocol.currentIndexChanged.connect(self._change_protocol)
        self.events.changed.connect(self._refresh)
        self.view.reloaded.connect(self._refresh)
        self.view.rhythmogram.clicked.connect(self.events.point_at)
        self.view.rhythmogram.mark_moved.connect(self.events.move_mark)
        self._change_protocol()

    def commit(self) -> bool:
        if self.events.has_unsaved_pressure:
            raise InputError(msg("A blood pressure is typed but not added. Add it, or clear the field."))
        started_at = self.exam.started_at
        if typed := self._date.text().strip():
            started_at = datetime.combine(read_typed_date(typed), time())
        question = tr("Not marked: {phases}. These tests will have no result.", phases=self._unmarked())
        if self._unmarked() and not confirm(self, question, tr("Import without them"), tr("Go back")):
            return False
        self.exam = replace(self.exam, started_at=started_at)
        return True

    def _unmarked(self) -> list[str]:
        """Name the manoeuvres that have no mark, and the phases that should end one."""
        marked = {(mark.test, mark.phase) for mark in self.exam.marks}
        return [
            str(phase.title)
            for test in self.exam.protocol.tests
            for before, phase in zip((None, *test.phases), test.phases, strict=False)
            if (test.id, phase.id) not in marked
            and (phase.manoeuvre or (before and before.manoeuvre and (test.id, before.id) in marked))
        ]

    def _change_protocol(self) -> None:
        protocol = self._protocol.value
        self.events.start_over(protocol, annotated_times(self.view.loaded.imported, protocol))

    def _take_suggestion(self) -> None:
        self.events.take_suggestions(self._suggested, self._misplaced_s)

    def _refresh(self) -> None:
        loaded, events = self.view.loaded, self.events
        self.exam = replace(
            self.exam,
            protocol=events.protocol,
            recording=loaded.imported.recording,
            marks=events.marks,
            pressures=tuple(sorted(events.pressures, key=lambda reading: reading.time_s)),
        )
        times_s = [-0.2, *(mark.time_s for mark in self.exam.marks), self.exam.recording.duration_s]
        self.view.rhythmogram.show_spans(find_spans(self.exam))
        self.view.rhythmogram.show_marks(
            [
                MarkHandle(order, mark.time_s, "", times_s[order] + 0.2, times_s[order + 2] - 0.2)
                for order, mark in enumerate(self.exam.marks)
            ]
        )
        self._advise()

    def _advise(self) -> None:
        exam, beats = self.exam, self.view.loaded.beats
        doubts, self._suggested, self._misplaced_s = [], [], []
        for span, evidence in check_marks(exam, beats):
            moves = list_moves(exam, span, evidence)
            is_contradicted = evidence.performed is Performed.CONTRADICTED
            if not span.runs_on and (moves or is_contradicted):
                doubts.append(tr("{name}: {detail}", name=span.phase.title, detail=evidence.detail))
                for position, time_s in moves.items():
                    mark = exam.marks[position]
                    self._suggested.append(
                        Suggestion(f"{mark.test}.{mark.phase}", time_s, sure=is_contradicted)
                    )
                    self._misplaced_s.append(mark.time_s)
        if not self._suggested:
            self._suggested = suggest_marks(exam.protocol, exam.recording, beats, self.events.named_times)
        self._take.setVisible(bool(self._suggested))
        self.view.show_guesses([one.time_s for one in self._suggested])

        titles = {phase.id: phase.title for test in exam.protocol.tests for phase in test.phases}
        marks = [f"{titles[one.name.split('.')[-1]]} {format_clock(one.time_s)}" for one in self._suggested]
        if marks:
            offer = tr("The recording suggests: {marks}. Check this against your notes.", marks=marks)
            weak = [] if all(one.sure for one in self._suggested) else [tr("The evidence for them is weak.")]
            self.hint.say(" ".join([*doubts, offer, *weak]), "warning" if doubts or weak else "info")
        elif doubts:
            self.hint.say(" ".join(doubts))
        elif self._unmarked():
            self.hint.say(tr("Mark where these phases begin: {phases}.", phases=self._unmarked()))
        else:
            self.hint.say("")


class ExportedDialog(Dialog):
    """A look at an exam that this program exported, which brings its own marks, pressures and edits."""

    def __init__(self, parent: QWidget | None, patient: Patient, loaded: Loaded) -> None:
        super().__init__(parent, tr("Import a recording"), tr("Import"))
        self.exam = build_exam(loaded.imported, patient)
        view, warning, side = FileView(loaded), Banner(), QWidget()
        about = tr("This exam was exported by this program. Its marks, pressures and edits come with it.")
        title = Label(str(self.exam.protocol.title), "heading", wrap=True)
        side.setLayout(
            column(
                Label(name_patient(patient), "strong", wrap=True),
                title,
                Label(about, wrap=True),
                warning,
                None,
            )
        )
        view.fill(self, side)
        view.rhythmogram.show_spans(find_spans(self.exam))
        theirs = loaded.imported.stored.patient.name if loaded.imported.stored else ""
        if theirs and theirs.casefold() != patient.name.casefold():
            warning.say(tr("The file names another patient: {name}.", name=theirs), "danger")
