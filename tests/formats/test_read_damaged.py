"""Whatever is done to a file, reading it gives a sound recording or one of our own errors."""

import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cardioreflex.errors import InputError
from cardioreflex.formats import read_recording
from tests.support import recordings
from tests.support.recordings import make_ecg_mv, make_rr_ms, patch, spell

ECG, RR = make_ecg_mv(length_s=5), make_rr_ms(40)
KINDS = ["edf", "hea", "ishne", "wav", "opensignals", "openbci", "hrm", "rrg", "list", "timed", "ecg", "xlsx"]
KINDS += ["labchart", "packets", "log"]
LABCHART = "Interval=\t0.004 s\nExcelDateTime=\t45356.5\nChannelTitle=\tECG\nRange=\t2.000 mV"
SPLINTERS = [
    b"-",
    b"0",
    b"9999999",
    b"1e308",
    b"nan",
    b"\n",
    b"\0",
    b"\xff\xff\xff\x7f",
    b'"',
    b",",
    b";",
    b":",
    b" ",
]


def write_whole_file(folder, kind):
    path = folder / f"rec.{kind}"
    texts = {
        "hea": "rec 2 250 625\nrec.dat 212 200(0)/mV 12 0 0 0 0 II\nrec.dat 212 200 12 0 0 0 0 RESP\n",
        "opensignals": recordings.spell_opensignals(ECG),
        "openbci": recordings.spell_openbci(ECG),
        "hrm": recordings.spell_hrm(RR),
        "rrg": recordings.spell_rrg(RR),
        "labchart": 2 * spell("{:.3f}\t{:.3f}", np.arange(300) / 250, ECG[:300], header=LABCHART),
        "packets": spell(
            "{:.3f},{:.0f} {:.0f}", np.cumsum(RR)[1::2] / 1000, RR[::2], RR[1::2], header="t,rr"
        ),
        "log": spell("RR,{:.0f},{:.3f}\nHR,60,", RR, np.cumsum(RR) / 1000, header="event,value,time"),
        "list": spell("{:.3f}", RR / 1000, comma=True),
        "timed": spell(
            "2024-03-05 09:30:{:06.3f};{:.0f};rest", np.cumsum(RR) / 1000, RR, header="time;rr;phase"
        ),
        "ecg": spell("{:.3f},{:.3f}", np.arange(len(ECG)) / 250, ECG, header="time,ecg"),
    }
    if kind in texts:
        (folder / "rec.dat").write_bytes(np.random.default_rng(0).bytes(1875))
        path.write_bytes(texts[kind].encode())
    elif kind == "edf":
        recordings.write_edf(path, {"A": ECG, "Resp": ECG}, annotations=[(1, "stand")])
    elif kind == "ishne":
        recordings.write_ishne(path, [ECG, ECG], [5, 6])
    elif kind == "wav":
        recordings.write_wav(path, [make_ecg_mv(4000, 1)], 4000)
    else:
        book = openpyxl.Workbook()
        for rr_ms in RR:
            book.active.append([rr_ms])
        book.save(path)
    return path


def assert_answers(path):
    try:
        recording = read_recording(path).recording
    except InputError as error:
        assert path.name in str(error)
        return
    assert 0 < recording.duration_s < 49 * 3600
    if recording.rr is None:
        assert not np.isinf(recording.lead.samples).any()
    else:
        assert np.all(np.diff(recording.rr.end_s) > 0) and np.all(recording.rr.rr_ms >= 150)


@pytest.mark.parametrize("kind", KINDS)
def test_cut_and_damaged_files(tmp_path, kind):
    path = write_whole_file(tmp_path, kind)
    assert read_recording(path).recording.duration_s >= 1
    whole = path.read_bytes()
    places = st.integers(0, min(len(whole), 1100)) | st.integers(0, len(whole))
    blows = st.tuples(places, st.sampled_from(SPLINTERS) | st.binary(max_size=4), st.booleans())

    @given(st.lists(blows, max_size=4), st.none() | places)
    def check(damage, length):
        content = bytearray(whole)
        for at, splinter, inserted in damage:
            content[at : at + (0 if inserted else len(splinter))] = splinter
        path.write_bytes(content[:length])
        assert_answers(path)

    check()


def test_files_past_the_limits_under_a_memory_cap(tmp_path):
    resource = pytest.importorskip("resource")

    def grow(path, size):
        with path.open("ab") as stream:
            stream.truncate(size)
        return path

    day = recordings.write_edf(tmp_path / "day.edf", dict.fromkeys(["ECG", *"ABCDEFG"], ECG[:250]))
    patch(day, 236, b"86400   ")
    fast = recordings.write_edf(tmp_path / "fast.edf", {"ECG": make_ecg_mv(2000, 1)}, fs=2000)
    boast = recordings.write_ishne(tmp_path / "boast.ecg", [ECG], [6], promised=2**31 - 1)
    (tmp_path / "months.txt").write_text("800\n810\n" * 5_000_000)
    expected = {
        tmp_path / "months.txt": "limit of 48 hours",
        grow(day, 9 * 256 + 86_400 * 4000): "86400.0",
        grow(recordings.write_edf(tmp_path / "long.edf", {"ECG": ECG}), 512 + 49 * 3600 * 500): "49.0 hours",
        grow(fast, 512 + 47 * 3600 * 4000): "too little free memory",
        recordings.write_edf(tmp_path / "rate.edf", {"ECG": ECG[:1000].repeat(20)}, fs=20_000): "20000 Hz",
        grow(tmp_path / "huge.csv", 2**31 + 1): "2 GB",
        grow(tmp_path / "zeros.csv", 2**30): "no ECG or RR",
        boast: "promises",
    }
    script = (
        "import sys; from cardioreflex.formats import read_recording\n"
        "for path in sys.argv[1:]:\n"
        "    try: print(read_recording(path).recording.duration_s)\n"
        "    except ValueError as error: print(error)"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, *expected],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
        env={"OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        check=True,
        text=True,
    )
    for answer, words in zip(run.stdout.splitlines(), expected.values(), strict=True):
        assert words in answer
