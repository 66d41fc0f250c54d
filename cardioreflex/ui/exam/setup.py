"""Before the exam: protocol, device, operator, electrodes and the checklist."""

from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QWidget

from cardioreflex.devices import list_kinds
from cardioreflex.engine.protocol_position import ProtocolPosition
from cardioreflex.engine.recorder import Plan
from cardioreflex.engine.safety import Safety
from cardioreflex.errors import CardioreflexError, InputError
from cardioreflex.exam import Exam, Patient
from cardioreflex.exam.events import MARK_CODE_NAMES, MarkCode
from cardioreflex.i18n import Text, msg, tr
from cardioreflex.protocols import Protocol, list_protocols
from cardioreflex.protocols.model import VAGAL_ACTIVITIES
from cardioreflex.settings import StopLimits
from cardioreflex.ui.exam.checklist import ChecklistCard
from cardioreflex.ui.exam.electrodes import ElectrodeDiagram
from cardioreflex.ui.exam.practice import PracticeField
from cardioreflex.ui.patients.wording import name_patient
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.widgets import (
    STRETCH,
    Banner,
    Button,
    Card,
    Choice,
    Label,
    column,
    form,
    row,
    showing_errors,
)
from cardioreflex.ui.widgets.device_field import DeviceField
from cardioreflex.ui.widgets.staff import NameBox, PhysicianDialog
from cardioreflex.workflow.precautions import Precautions, clear, recall, remember

_TESTS_IN_A_SET = 3
_ABOUT = {
    "carotid": msg("Gentle pressure on each side in turn, for 20 s in all. It measures the reflex slowing."),
    "carotid_massage": msg(
        "Massage for 10 s on the right, a rest, then 10 s on the left. "
        "It looks for carotid sinus hypersensitivity."
    ),
}


class SetupView(QWidget):
    """Starts from the last exam's choices. For an `interrupted` exam only the device is left to choose."""

    connect_wanted = Signal()
    cancel_wanted = Signal()

    def __init__(self, station: Workstation, patient: Patient, interrupted: Exam | None = None) -> None:
        super().__init__()
        self._station, self._patient, self._interrupted = station, patient, interrupted
        settings = station.settings
        protocols = [interrupted.protocol] if interrupted else sorted(list_protocols(), key=_place_in_list)
        self._protocols = {protocol.id: protocol for protocol in protocols if not protocol.import_only}
        self._protocol = Choice(
            ((name, _describe(protocol)) for name, protocol in self._protocols.items()),
            _choose_first(self._protocols, settings.protocol),
        )
        self._about = Label(role="muted", wrap=True)
        self._operator = NameBox(
            (*settings.operators, *settings.physicians), interrupted.operator if interrupted else station.user
        )
        source = interrupted.recording.source if interrupted else ""
        self._device = PracticeField(source) if station.practice else DeviceField(settings.device)
        self._checklist = ChecklistCard(self._clear)
        self._diagram, self._placing = ElectrodeDiagram(), Label(wrap=True)
        self.problem = Banner()
        self._connect = Button(tr("Connect"), self.connect_wanted.emit, "primary", large=True)
        self._lay_out()
        self.setFocusProxy(self._connect)
        self._protocol.currentIndexChanged.connect(self._ask)
        self.cancel_wanted.connect(lambda: self._remember(self._operator.currentText().strip()))
        self._checklist.confirmed.connect(self._connect.setFocus)
        if isinstance(self._device, DeviceField):
            self._device.changed.connect(self._show_electrodes)
        self._recall()
        self._ask()
        self._show_electrodes()

    def choices(self) -> tuple[str, Plan]:
        """Return the device and the plan, and remember them for the next exam."""
        station, earlier = self._station, self._interrupted
        plan = Plan(
            self._patient,
            self._protocols[self._protocol.value],
            earlier.checklist if earlier else self._checklist.checklist(),
            self._operator.currentText().strip(),
            station.settings.alarms,
            interrupted=earlier,
            stops=station.settings.stops,
            physicians=station.settings.physicians,
        )
        self._remember(plan.operator)
        if not (device := self._device.text()):
            raise InputError(msg("Choose the device."))
        station.set_user(plan.operator or station.user)
        try:
            station.update_settings(
                protocol=station.settings.protocol if _presses(plan.protocol) else plan.protocol.id,
                device=station.settings.device if station.practice else device,
            )
        except CardioreflexError as error:
            # Settings that cannot be saved are no reason to send the patient home.
            self.problem.say(str(error), "warning")
        return device, replace(plan, journal_dir=station.journal_dir)

    def show_connecting(self, connecting: bool) -> None:
        self._connect.setEnabled(not connecting)
        self.problem.say(tr("Connecting to the device…") if connecting else "", "info")
        self.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._connect.click()
        elif event.key() == Qt.Key.Key_Escape:
            self.cancel_wanted.emit()
        else:
            super().keyPressEvent(event)

    def _lay_out(self) -> None:
        for field in (self._protocol, self._operator):
            field.setEnabled(self._interrupted is None)
            field.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        fields = form(
            (tr("Protocol"), self._protocol),
            ("", self._about),
            (tr("Operator"), self._operator),
            (tr("Simulation") if self._station.practice else tr("Device"), self._device),
        )
        exam = Card(fields, title=tr("Interrupted exam") if self._interrupted else tr("New exam"))
        electrodes = Card(row((self._diagram, 1), (self._placing, 1), spacing=14), title=tr("Electrodes"))
        electrodes.body.setStretch(1, 1)
        questions = _show_what_is_left(self._interrupted) if self._interrupted else self._checklist
        buttons = row((self.problem, 100), STRETCH, Button(tr("Cancel"), self.cancel_wanted.emit, large=True))
        buttons.addWidget(self._connect)
        cards = row((column(exam, (electrodes, 1), spacing=12), 1), (questions, 1), spacing=12)
        self.setLayout(column((cards, 1), buttons, spacing=12, margin=12))

    def _recall(self) -> None:
        station, patient_id = self._station, self._patient.id
        if not patient_id or self._interrupted is not None:
            return
        try:
            self._checklist.recall(recall(station.archive, patient_id, practice=station.practice))
        except CardioreflexError:
            self._checklist.recall(Precautions(self._patient.contraindications))
            unknown = tr("The earlier exams cannot be read now. Ask about fainting and pauses in past tests.")
            self.problem.say(unknown)

    def _remember(self, operator: str) -> None:
        if self._patient.id and self._checklist.present:
            # An archive that is out of reach must not stop the exam, whose own checklist is recalled too.
            with suppress(CardioreflexError):
                remember(self._station.archive, self._patient.id, self._checklist.present, operator)
                self._checklist.remembered.update(self._checklist.present)

    def _clear(self, item: Text) -> None:
        question = tr(
            "Take “{item}” off the card of {patient}? This is logged.",
            item=item,
            patient=name_patient(self._patient),
        )
        dialog = PhysicianDialog(
            self, self._station.settings.physicians, question, tr("Take it off the card")
        )
        if dialog.ask():
            with showing_errors(self):
                clear(self._station.archive, self._patient.id, item, dialog.physician.value)
                self._checklist.present.remove(item)
                self._recall()
                # The box that was clicked is still in use.
                QTimer.singleShot(0, self, self._ask)

    def _ask(self) -> None:
        about = _ABOUT.get(self._protocol.value)
        self._about.setText(str(about) if about else "")
        self._checklist.ask(self._protocols[self._protocol.value], self._station.settings.physicians)

    def _show_electrodes(self) -> None:
        chosen = self._device.kind.value if isinstance(self._device, DeviceField) else ""
        is_strap = any(kind.id == chosen and kind.target == "bluetooth" for kind in list_kinds())
        self._diagram.show_strap(is_strap)
        lines = [
            tr("R (RA, minus): under the right collarbone."),
            tr("F (LL, plus): on the lowest left ribs."),
            tr("N (RL, ground): on the lowest right ribs."),
            tr("Clean and dry the skin. Tape the cables down, since the patient may have to stand."),
        ]
        strap = tr("Wet the strap's electrodes and fasten it snugly just below the chest muscles.")
        self._placing.setText(strap if is_strap else "\n\n".join(lines))


def _presses(protocol: Protocol) -> bool:
    return any(phase.activity in VAGAL_ACTIVITIES for test in protocol.tests for phase in test.phases)


def _choose_first(protocols: dict[str, Protocol], last: str) -> str:
    """Start from the last protocol, but never from eye or carotid pressure, which must be prescribed."""
    harmless = [name for name, protocol in protocols.items() if not _presses(protocol)]
    return next((name for name in (last, "screening", *harmless) if name in harmless), last)


def _place_in_list(protocol: Protocol) -> tuple[bool, str]:
    """Put the sets of tests, which are the daily work, above the single ones."""
    return len(protocol.tests) < _TESTS_IN_A_SET, str(protocol.title).casefold()


def _describe(protocol: Protocol) -> str:
    minutes = max(round(protocol.planned_s / 60), 1)
    return tr("{title} (about {minutes} min)", title=protocol.title, minutes=minutes)


def _show_what_is_left(exam: Exam) -> Card:
    position = ProtocolPosition(exam.protocol, exam.checklist, exam.marks)
    finished = [test.title for test in exam.protocol.tests if test.id in position.finished]
    lines = [
        tr("The exam goes on from the first test that was not finished. Connect the same device."),
        *(
            tr(
                "Stopped for safety: {cause}. Only a physician can let the exam go on.",
                cause=MARK_CODE_NAMES[MarkCode(rule)],
            )
            for rule in Safety(exam.protocol, StopLimits(), exam.marks).pending
        ),
        *([tr("Finished: {tests}", tests=finished)] if finished else []),
        *([tr("Next: {step}", step=position.next_test.title)] if position.next_test else []),
    ]
    return Card(*(Label(line, wrap=True) for line in lines), STRETCH, title=tr("What is left"))
