"""The dialog that asks for a file's sampling rate or ECG channel, with a preview."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QLineEdit, QWidget

from cardioreflex.errors import InputError
from cardioreflex.formats import AmbiguityError, limits
from cardioreflex.formats.imported import Choice as Answer
from cardioreflex.formats.imported import Request
from cardioreflex.formats.tables.cells import parse_number
from cardioreflex.i18n import msg, tr
from cardioreflex.ui.plots.canvas import Canvas
from cardioreflex.ui.theme import colors
from cardioreflex.ui.widgets import Choice, Dialog, Label, form


class QuestionDialog(Dialog):
    """Once accepted, `request` holds the answer."""

    def __init__(self, parent: QWidget, request: Request, question: AmbiguityError) -> None:
        asks_rate = question.option == "fs"
        title = tr("What is the sampling rate?") if asks_rate else tr("What should be analysed?")
        super().__init__(parent, title, tr("Continue"))
        self.request = request
        self._asks_rate = asks_rate
        self._answers = question.choices
        self._rate = QLineEdit()
        words = {"rr": tr("RR intervals"), "ecg": tr("ECG")}
        self._channel = Choice(
            (order, words.get(one.name, one.name)) for order, one in enumerate(self._answers)
        )
        self.preview = Canvas()
        self.preview.setMinimumSize(680, 220)
        self.preview.view.enableAutoRange()
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(colors().info), connect="finite", antialias=True)
        self.preview.view.addItem(self.curve)

        self.body.addWidget(Label(_explain(request, question), "muted", wrap=True))
        field = (tr("Sampling rate, Hz"), self._rate) if asks_rate else (tr("Channel"), self._channel)
        self.body.addLayout(form(field))
        if any(len(answer.preview) for answer in self._answers):
            self.body.addWidget(self.preview, 1)
        self._rate.textChanged.connect(self._draw)
        self._channel.currentIndexChanged.connect(self._draw)
        field[1].setFocus()
        self._draw()

    def commit(self) -> bool:
        if not self._asks_rate:
            self.request = self.request._replace(channel=self._answer.name)
        elif (fs := self._typed_rate) is None:
            raise InputError(
                msg("Type the rate as a number of Hz up to {limit}, such as 500.", limit=limits.MAX_FS)
            )
        else:
            self.request = self.request._replace(fs=fs)
        return True

    @property
    def _answer(self) -> Answer:
        return self._answers[self._channel.value]

    @property
    def _typed_rate(self) -> float | None:
        fs = parse_number(self._rate.text())
        return fs if 1 <= fs <= limits.MAX_FS else None

    def _draw(self) -> None:
        if not self._answers:
            return
        values, fs = self._answer.preview, self._typed_rate
        self.curve.setData(np.arange(len(values)) / (fs or 1), values)
        self.preview.x_axis.set_title(tr("Time, s") if fs else tr("Number of the value"))


def _explain(request: Request, question: AmbiguityError) -> str:
    name = request.path.name
    if question.option == "channel":
        ask = tr("{name} can be read in more than one way. Choose the ECG or the RR intervals.", name=name)
        # With one choice there is nothing to choose between: the reader doubts the file itself.
        return f"{question} {ask}" if len(question.choices) < 2 else ask
    if question.choices:
        return tr(
            "{name} does not give its rate. Look it up in the recorder's settings or manual.", name=name
        )
    return tr("{name} may count beats in samples. Give their rate, or 1000 for milliseconds.", name=name)
