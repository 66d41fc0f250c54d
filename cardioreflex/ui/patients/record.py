"""The selected patient: who they are, their exams, and the follow-up."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QTabWidget, QWidget

from cardioreflex.analysis.follow_up import FollowUp
from cardioreflex.archive import ExamSummary
from cardioreflex.exam import Patient
from cardioreflex.i18n import tr
from cardioreflex.ui.patients.exam_list import ExamList
from cardioreflex.ui.patients.wording import describe_health, identify_patient, name_with_age
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import LatestTask
from cardioreflex.ui.widgets import STRETCH, Banner, Button, Card, ElidedLabel, Label, column, row
from cardioreflex.workflow.history import patient_follow_up
from cardioreflex.workflow.precautions import Precautions, recall

if TYPE_CHECKING:
    from cardioreflex.ui.patients.follow_up import FollowUpView


class PatientRecord(Card):
    """The list comes first and the stages follow, since an exam may have to be analysed for its stage."""

    def __init__(self, station: Workstation) -> None:
        self._name = Label(role="title", wrap=True)
        self._identity, self._health = ElidedLabel(role="muted"), ElidedLabel(role="muted")
        self.exam_button = Button(tr("New exam"), kind="primary", large=True)
        self.import_button = Button(tr("Import a file…"))
        self.edit_button = Button(tr("Change details…"), kind="quiet")
        self.delete_button = Button(tr("Delete patient…"), kind="quiet")
        self.exams = ExamList()
        self._error_banner, self.precautions = Banner(), Banner()
        self._follow_up_page = QWidget()
        self._follow_up_layout = column()
        self._follow_up_page.setLayout(self._follow_up_layout)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.exams, tr("Exams"))
        self.tabs.addTab(self._follow_up_page, tr("Follow-up"))
        tools = row(self.exam_button, self.import_button, STRETCH, self.edit_button, self.delete_button)
        who = column(self._name, self._identity, self._health, spacing=2)
        super().__init__(who, self.precautions, tools, self._error_banner, (self.tabs, 1))
        self.body.setSpacing(10)
        self._station = station
        self._patient_id = ""
        self._follow_up: FollowUp | None = None
        self._listing, self._measuring, self._recalling = (LatestTask(self) for _ in range(3))
        self.tabs.currentChanged.connect(self._show_follow_up)

    @cached_property
    def follow_up_view(self) -> FollowUpView:
        from cardioreflex.ui.patients.follow_up import FollowUpView

        view = FollowUpView()
        self._follow_up_layout.addWidget(view)
        return view

    def show_patient(self, patient: Patient, select_id: str = "") -> None:
        self._name.setText(name_with_age(patient))
        self._identity.setText(identify_patient(patient))
        self._health.setText(describe_health(patient))
        self._health.setVisible(bool(self._health.text()))
        self._error_banner.say("")
        if patient.id != self._patient_id:
            # Until the archive answers, no exam of the last patient may stand under this name.
            self._patient_id, self._follow_up = patient.id, None
            self._show_precautions(Precautions())
            self.exams.show_exams([], {})
            self._show_follow_up()
        self._recalling.run(
            lambda: recall(self._station.archive, patient.id, practice=self._station.practice),
            self._show_precautions,
            lambda error: self._error_banner.say(str(error)),
        )
        self._listing.run(
            lambda: self._station.archive.exams.summaries(patient.id),
            lambda exams: self._show_exams(exams, select_id),
            lambda error: self._error_banner.say(str(error)),
        )

    def _show_precautions(self, precautions: Precautions) -> None:
        self.precautions.say(" ".join(map(str, precautions.sentences)), "danger")
        self.exams.show_events(precautions.events)

    def _show_exams(self, exams: list[ExamSummary], select_id: str) -> None:
        station, patient_id = self._station, self._patient_id

        def show_stages(follow_up: FollowUp) -> None:
            if patient_id == self._patient_id:
                self._follow_up = follow_up
                self.exams.show_exams(exams, {row.visit.exam_id: row for row in follow_up.rows})
                self._show_follow_up()

        self.exams.show_exams(exams, {}, select_id)
        self._measuring.run(
            lambda: patient_follow_up(station.archive, patient_id, station.settings.norms),
            show_stages,
            lambda error: self._error_banner.say(str(error)),
        )

    def _show_follow_up(self) -> None:
        if self.tabs.currentWidget() is self._follow_up_page:
            self.follow_up_view.show_follow_up(self._follow_up)
