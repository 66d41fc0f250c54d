"""Choosing the input of the mouth pressure sensor, and zeroing and scaling it."""

import math
from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QSpinBox, QWidget

from cardioreflex.devices import DeviceChoice
from cardioreflex.devices.catalogue import list_spare_inputs, make_driver
from cardioreflex.devices.mouth_sensor import Calibration, is_calibrated_for
from cardioreflex.errors import CardioreflexError, InputError
from cardioreflex.i18n import msg, pmsg, tr
from cardioreflex.settings import MouthSensor
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import STRETCH, Button, Choice, Dialog, Label, column, form, row

_POLL_MS = 100


class MouthSensorDialog(Dialog):
    """Once accepted, `sensor` is the calibration, or None for no sensor. The port opens on “Connect”."""

    def __init__(self, parent: QWidget, device: DeviceChoice, saved: MouthSensor | None) -> None:
        if not (inputs := list_spare_inputs(device)):
            raise InputError(msg("Choose an amplifier that has a spare input for the sensor."))
        super().__init__(parent, tr("Mouth pressure sensor"), tr("Done"))
        # With room for a refusal, so that the buttons stay under the hand.
        self.setMinimumSize(640, 420)
        self.sensor = saved
        self._device = device
        self._calibration: Calibration | None = None
        options = [("", tr("No sensor")), *((name, name) for name in inputs)]
        self._input = Choice(options, saved.input if saved and saved.kind == device.kind else "")
        self._input.currentIndexChanged.connect(self._disconnect)
        self._connect_button = Button(tr("Connect"), lambda: self._try(self._connect))
        self._reading = Label("", "display")
        self._known = QSpinBox(minimum=20, maximum=100, value=40, suffix=" " + tr("mmHg"))
        self._known.setAccessibleName(tr("Pressure on the manometer"))
        self._zero_button = Button(tr("Zero"), lambda: self._try(self._zero))
        self._scale_button = Button(str(pmsg("calibration", "Scale")), lambda: self._try(self._scale))
        steps = (
            Label(tr("Do this with no patient connected."), "muted", wrap=True),
            form(
                (tr("Input of the amplifier"), row((self._input, 1), self._connect_button)),
                (tr("Reading"), self._reading),
            ),
            row((Label(tr("1. Leave the mouthpiece open to the air."), wrap=True), 1), self._zero_button),
            row(
                (Label(tr("2. Hold this pressure on the manometer for two seconds."), wrap=True), 1),
                self._known,
                self._scale_button,
            ),
        )
        self.body.addLayout(column(*steps, STRETCH, spacing=10))
        self._polls = QTimer(self, interval=_POLL_MS)
        self._polls.timeout.connect(self._poll)
        self.finished.connect(self._disconnect)
        self._disconnect()

    def commit(self) -> bool:
        name, saved = self._input.value, self.sensor
        kept = saved if saved and saved.input == name and is_calibrated_for(saved, self._device) else None
        sensor = self._calibration.sensor if self._calibration else kept
        if name and sensor is None:
            raise InputError(msg("The sensor is not calibrated yet. Press “Zero”, then “Scale”."))
        self.sensor = sensor
        return True

    def _try(self, step: Callable[[], str]) -> None:
        try:
            self.problem.say(step(), "good")
        except CardioreflexError as error:
            self.problem.say(str(error), "danger")

    def _connect(self) -> str:
        device, name = self._device, self._input.value
        self._calibration = wait_for_task(
            self,
            tr("Connecting to the device…"),
            lambda: Calibration(make_driver(device), device, name, self.sensor),
        )
        self._polls.start()
        self._show()
        return ""

    def _disconnect(self) -> None:
        self._polls.stop()
        if self._calibration is not None:
            self._calibration.close()
        self._calibration = None
        self.problem.say("")
        self._show()

    def _zero(self) -> str:
        assert self._calibration is not None
        self._calibration.set_zero()
        return tr("The zero is set.")

    def _scale(self) -> str:
        assert self._calibration is not None
        self._calibration.set_scale(self._known.value())
        return tr("The scale is set. Check the reading against the manometer at another pressure.")

    def _poll(self) -> None:
        assert self._calibration is not None
        self._calibration.poll()
        self._show()

    def _show(self) -> None:
        calibration = self._calibration
        self._connect_button.setEnabled(calibration is None and bool(self._input.value))
        for widget in (self._zero_button, self._known, self._scale_button):
            widget.setEnabled(calibration is not None)
        if calibration is None or math.isnan(counts := calibration.counts):
            self._reading.setText("—" if calibration is None else tr("No signal"))
        elif (sensor := calibration.sensor) is None:
            self._reading.setText(tr("{counts} (not scaled)", counts=str(round(counts))))
        else:
            self._reading.setText(
                f"{round((counts - sensor.zero_counts) * sensor.mmhg_per_count)} {tr('mmHg')}"
            )
