"""The Settings dialog."""

from pathlib import Path
from typing import Any

from PySide6.QtGui import QImageReader
from PySide6.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QLayout,
    QLineEdit,
    QPlainTextEdit,
    QSpinBox,
    QTabWidget,
    QWidget,
)

from cardioreflex.analysis.norms import list_norm_sets
from cardioreflex.archive import parse_location, setting_for
from cardioreflex.devices import DeviceChoice
from cardioreflex.errors import InputError
from cardioreflex.i18n import msg, tr
from cardioreflex.settings import AlarmLimits, StopLimits
from cardioreflex.ui.shell.backup_fields import BackupFields
from cardioreflex.ui.shell.mouth_sensor_dialog import MouthSensorDialog
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import (
    STRETCH,
    Button,
    Choice,
    Dialog,
    Label,
    choose_file_to_open,
    column,
    confirm,
    form,
    row,
    showing_errors,
)
from cardioreflex.ui.widgets.device_field import DeviceField
from cardioreflex.ui.widgets.dialogs import choose_folder
from cardioreflex.workflow.filing import check_location, waiting_journals


class SettingsDialog(Dialog):
    """Nothing is saved until every field has been checked."""

    def __init__(self, parent: QWidget, station: Workstation) -> None:
        super().__init__(parent, tr("Settings"), tr("Save"))
        self.setMinimumWidth(680)
        self._station = station
        self._saved = station.settings
        self.tabs = QTabWidget()
        for title, fields in (
            (tr("General"), self._make_general()),
            (tr("Clinic and staff"), self._make_clinic()),
            (tr("Device and alarms"), self._make_device()),
            (tr("Stop rules"), self._make_stops()),
            (tr("Archive"), self._make_archive()),
        ):
            page = QWidget()
            page.setLayout(column(fields, STRETCH, margin=12))
            self.tabs.addTab(page, title)
        self.body.addWidget(self.tabs)

    def commit(self) -> bool:
        fields = {
            "language": self._language.value,
            "theme": self._theme.value,
            "norms": self._norms.value,
            "age_norms_offered": True,
            "paper": self._paper.value,
            "microvariation": self._microvariation.isChecked(),
            "clinic": self._clinic.toPlainText().strip(),
            "logo": self._read_logo(),
            "operators": _read_names(self._operators),
            "physicians": _read_names(self._physicians),
            "device": self._device.text(),
            "mouth_sensor": self._mouth_sensor,
            "mains_hz": self._mains.value,
            "sound": self._sound.isChecked(),
            "alarms": AlarmLimits(
                pause_s=self._pause.value(), low_bpm=self._low.value(), high_bpm=self._high.value()
            ),
            "stops": StopLimits(**{name: field.value() for name, field in self._stops.items()}),
            "archive": setting_for(self._archive.text()),
            **self._backups.read(),
        }
        if fields["archive"] != self._saved.archive and not self._may_change_archive():
            return False
        self._backups.save_passphrase()
        self._station.update_settings(**fields)
        return True

    def _make_general(self) -> QLayout:
        saved = self._saved
        self._language = Choice([("en", "English"), ("ru", "Русский")], saved.language)
        themes = [("system", tr("As in the system")), ("light", tr("Light")), ("dark", tr("Dark"))]
        self._theme = Choice(themes, saved.theme)
        norms = {saved.norms: saved.norms} | {name: str(title) for name, title in list_norm_sets().items()}
        self._norms = Choice(norms.items(), saved.norms)
        self._paper = Choice([("a4", "A4"), ("letter", "Letter")], saved.paper)
        self._microvariation = _make_tick(
            tr("Measure microvariation of the ECG (for research)"), saved.microvariation
        )
        return form(
            ("Language / Язык", self._language),
            (tr("Theme"), self._theme),
            (tr("Norms"), self._norms),
            (tr("Paper"), self._paper),
            ("", self._microvariation),
        )

    def _make_clinic(self) -> QLayout:
        saved = self._saved
        self._clinic = _make_lines((saved.clinic,), tr("As it is to be printed on reports"), 60)
        self._logo = QLineEdit(
            saved.logo, clearButtonEnabled=True, placeholderText=tr("A PNG or JPEG picture")
        )
        self._logo.setAccessibleName(tr("Logo"))
        self._operators = _make_lines(saved.operators, tr("One name on each line"), 84)
        self._physicians = _make_lines(saved.physicians, tr("One name on each line"), 84)
        return form(
            (tr("Clinic"), self._clinic),
            (tr("Logo"), row((self._logo, 1), Button(tr("Choose…"), self._choose_logo))),
            (tr("Nurses and operators"), self._operators),
            (tr("Physicians"), self._physicians),
        )

    def _make_device(self) -> QLayout:
        saved = self._saved
        self._device = DeviceField(saved.device)
        self._mouth_sensor, self._mouth_state = saved.mouth_sensor, Label(wrap=True)
        self._show_mouth_sensor()
        self._mains = Choice(((hz, tr("{frequency} Hz", frequency=hz)) for hz in (50, 60)), saved.mains_hz)
        self._pause = _bound(QDoubleSpinBox(decimals=1, singleStep=0.5), saved.alarms, "pause_s")
        self._low = _bound(QSpinBox(), saved.alarms, "low_bpm")
        self._high = _bound(QSpinBox(), saved.alarms, "high_bpm")
        self._sound = _make_tick(tr("Sound alarms and the tones for the patient"), saved.sound)
        mains_use = tr("For the live trace only. Analysis and reports take out both 50 and 60 Hz.")
        return form(
            (tr("Device"), self._device),
            (
                tr("Mouth pressure sensor"),
                row((self._mouth_state, 1), Button(tr("Set up…"), self._set_up_mouth_sensor)),
            ),
            (tr("Mains frequency"), self._mains),
            ("", Label(mains_use, "caption", wrap=True)),
            (tr("Alarm: no beat for, s"), self._pause),
            (tr("Alarm: rate below, bpm"), self._low),
            (tr("Alarm: rate above, bpm"), self._high),
            ("", self._sound),
        )

    def _make_stops(self) -> QLayout:
        titles = {
            "standing_systolic": tr("Any phase: systolic under, mmHg"),
            "standing_fall": tr("Standing: systolic fall of, mmHg"),
            "effort_systolic": tr("Grip or load: systolic from, mmHg"),
            "effort_diastolic": tr("Grip or load: diastolic from, mmHg"),
            "resting_systolic": tr("Before an effort: systolic from, mmHg"),
            "resting_diastolic": tr("Before an effort: diastolic from, mmHg"),
            "vagal_pause_s": tr("Ashner or carotid: a pause of, s"),
            "vagal_fall": tr("Ashner or carotid: systolic fall over, mmHg"),
        }
        self._stops = {
            name: _bound(
                QDoubleSpinBox(decimals=1) if name.endswith("_s") else QSpinBox(), self._saved.stops, name
            )
            for name in titles
        }
        note = tr("These limits are this program's convention. The department should review them.")
        return column(
            Label(note, "caption", wrap=True),
            form(*((titles[name], field) for name, field in self._stops.items())),
        )

    def _make_archive(self) -> QLayout:
        self._archive = QLineEdit(self._saved.archive, placeholderText=str(parse_location("")))
        self._archive.setAccessibleName(tr("Archive"))
        advice = tr(
            "Leave this empty to keep the archive on this computer, or name another folder. For an archive "
            "that several workstations share, type the server's address as postgresql://user@host/database; "
            "its password is asked for when needed and never saved.\n\n"
            "Exams do not move by themselves: make a backup, change the archive, then restore the backup."
        )
        chooser = row((self._archive, 1), Button(tr("Choose…"), self._choose_archive))
        self._backups = BackupFields(self._saved)
        return column(chooser, Label(advice, "muted", wrap=True), self._backups, spacing=12)

    def _set_up_mouth_sensor(self) -> None:
        with showing_errors(self):
            dialog = MouthSensorDialog(self, DeviceChoice.parse(self._device.text()), self._mouth_sensor)
            if dialog.ask():
                self._mouth_sensor = dialog.sensor
                self._show_mouth_sensor()

    def _show_mouth_sensor(self) -> None:
        sensor = self._mouth_sensor
        self._mouth_state.setText(
            tr(
                "Input {name} of {kind} ({identity})",
                name=sensor.input,
                kind=sensor.kind,
                identity=sensor.identity,
            )
            if sensor
            else tr("No sensor")
        )

    def _choose_logo(self) -> None:
        if (path := choose_file_to_open(self, tr("Logo"), "PNG, JPEG (*.png *.jpg *.jpeg)")) is not None:
            self._logo.setText(str(path))

    def _choose_archive(self) -> None:
        if (path := choose_folder(self, tr("Archive"))) is not None:
            self._archive.setText(str(path))

    def _read_logo(self) -> str:
        typed = self._logo.text().strip().strip('"')
        if typed and QImageReader.imageFormat(typed).data() not in (b"png", b"jpeg"):
            raise InputError(msg("The logo {path} cannot be read as a PNG or JPEG picture.", path=typed))
        return str(Path(typed).absolute()) if typed else ""

    def _may_change_archive(self) -> bool:
        location = parse_location(self._archive.text())
        warnings = [wait_for_task(self, tr("Waiting for the archive…"), lambda: check_location(location))]
        if waiting_journals(parse_location(self._saved.archive)):
            warnings.append(
                msg("Some exams are not filed yet; they will wait until the old archive is chosen again.")
            )
        said = " ".join(str(warning) for warning in warnings if warning)
        return not said or confirm(self, said, tr("Change the archive"))


def _make_tick(text: str, ticked: bool) -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(ticked)
    return box


def _make_lines(lines: tuple[str, ...], hint: str, height_px: int) -> QPlainTextEdit:
    field = QPlainTextEdit("\n".join(lines), placeholderText=hint, tabChangesFocus=True)
    field.setFixedHeight(height_px)
    return field


def _read_names(field: QPlainTextEdit) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(" ".join(line.split()) for line in field.toPlainText().splitlines() if line.strip())
    )


def _bound(field: Any, limits: AlarmLimits | StopLimits, name: str) -> Any:
    """Give a number field a limit's value, and the range that the settings allow for it."""
    allowed = limits.model_json_schema()["properties"][name]
    field.setRange(allowed["minimum"], allowed["maximum"])
    field.setValue(getattr(limits, name))
    return field
