"""Exams to print, and ways to read a PDF back."""

import io
from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pypdf
import pypdfium2

from cardioreflex.analysis import analyze
from cardioreflex.analysis.follow_up import build_follow_up, summarize
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.engine.autopilot import read_own_cuff, take_default
from cardioreflex.engine.session import Plan, Session
from cardioreflex.engine.states import Action, State
from cardioreflex.exam import Patient
from cardioreflex.protocols import load_protocol

STARTED = datetime(2025, 3, 14, 9, 30)


@cache
def examined(protocol, profile="healthy", *, faults=(), stop_at_s=None, fs=250.0):
    """Run a protocol with every attempt that its tests offer, and return the findings."""
    plan = Plan(Patient(age_years=45), load_protocol(protocol))
    session = Session(SimulatedPatient(profile, 1, fs, faults=faults), plan)
    repeats = sum(test.attempts - 1 for test in plan.protocol.tests)
    procedure = session.procedure
    while not session.is_done:
        read_own_cuff(session)
        if stop_at_s is not None and procedure.clock.sample >= stop_at_s * fs and procedure.act(Action.STOP):
            continue
        if repeats and procedure.state is State.REVIEW and procedure.position.test.attempts > 1:
            repeats -= procedure.act(Action.REPEAT)
        elif not take_default(session):
            session.step()
    exam = session.close()
    marks = tuple(replace(mark, wall=None) for mark in exam.marks)
    return analyze(replace(exam, started_at=STARTED, marks=marks), microvariation=fs >= 500)


def changed(findings, **fields):
    """Analyse the same signal with other details of the exam."""
    return analyze(replace(findings.exam, **fields), beats=findings.beats)


def years_before(findings, count):
    """Make a follow-up of yearly exams, each earlier one 5 % higher, and the first by another protocol."""
    now = summarize(findings)
    earlier = [
        replace(
            now,
            exam_id=f"earlier {back}",
            started_at=STARTED.replace(year=STARTED.year - back),
            age_years=now.age_years - back,
            protocol="other" if back == count else now.protocol,
            values={key: value * (1 + 0.05 * back) for key, value in now.values.items()},
        )
        for back in range(1, count + 1)
    ]
    return build_follow_up([*earlier, now])


def read_pages(pdf):
    """Return the text of each page, with single spaces between words."""
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def read_text(pdf):
    """Return the text of the whole document."""
    return " ".join(read_pages(pdf))


def read_pixels(pdf, page, px_per_mm):
    """Return a page as rows of red, green and blue, drawn by a reader that shares no code with the writer."""
    with pypdfium2.PdfDocument(pdf) as document:
        bitmap = document[page].render(scale=px_per_mm * 25.4 / 72, rev_byteorder=True)
        return bitmap.to_numpy()[..., :3].astype(int)


def read_letter_boxes(pdf):
    """Return, for each page, its size and the left, bottom, right and top of each letter, in mm."""
    pages = []
    with pypdfium2.PdfDocument(pdf) as document:
        for page in document:
            text = page.get_textpage()
            seen = [n for n in range(text.count_chars()) if text.get_text_range(n, 1).strip()]
            boxes = np.array([text.get_charbox(n) for n in seen])
            pages.append((np.array(page.get_size()) * 25.4 / 72, boxes * 25.4 / 72))
    return pages
