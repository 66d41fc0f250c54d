import struct
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cardioreflex.cli import main
from cardioreflex.devices import DeviceChoice, Port, create_source, list_kinds
from cardioreflex.devices.wired.description import REGISTRY
from cardioreflex.errors import InputError
from cardioreflex.exam import Recording
from cardioreflex.exam.signals import Channel
from tests.support.boards import Board, Firmware, read_samples

OWN_FILE = (Path(__file__).parents[1] / "fixtures" / "device_v1.toml").read_text(encoding="utf-8")


def install_description(text):
    REGISTRY.own_dir.mkdir(parents=True)
    (REGISTRY.own_dir / "ward.toml").write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("simulated", ("simulated", "", {})),
        ("text:COM3,fs=250,baud=9600", ("text", "COM3", {"fs": "250", "baud": "9600"})),
        ("polar:A0:9E:1A:00:00:01,signal=rr", ("polar", "A0:9E:1A:00:00:01", {"signal": "rr"})),
        (r"replay:C:\Иванов, И.\1.edf,speed=5", ("replay", r"C:\Иванов, И.\1.edf", {"speed": "5"})),
    ],
)
def test_the_device_text_is_split_and_put_back(text, parts):
    assert DeviceChoice.parse(text) == DeviceChoice(*parts)
    assert str(DeviceChoice(*parts)) == text


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("", "choose one of cyton, olimex"),
        ("holter:COM3", "no kind of device “holter”"),
        ("cyton", "Name the device's port"),
        ("cyton:COM3,rate=250", "no option “rate”; it has baud, fs"),
        ("text:COM3,fs=50", "from 100 to 2000"),
        ("text:COM3,baud=nan", "must be a number"),
        ("bitalino:COM3,ecg=A7", "one of A1, A2"),
        ("bitalino:COM3,ecg=A1,respiration=a1", "cannot both"),
        ("replay", "Name the file"),
        ("simulated:healthy,speed=0", "must be a number"),
    ],
)
def test_a_bad_device_text_is_explained(text, advice):
    with pytest.raises(InputError, match=advice):
        create_source(text)


def test_the_simulated_patient_and_a_replay_take_their_options():
    patient = create_source("Simulated:Severe,speed=max,fs=250,seed=3")
    assert (patient.open().name, len(patient.read().samples)) == ("simulated:severe", 250)
    replay = create_source(
        "replay:a.edf", lambda path: replace(Recording.of_lead(np.ones(9), 250), source=path.name), None
    )
    assert (replay.open().name, len(replay.read().samples)) == ("a.edf", 9)


def test_a_department_adds_an_amplifier_with_a_file():
    install_description(OWN_FILE)
    wire = [struct.pack("<2BHhhB", 0xAA, 0x55, n, n, -n, 0x0D) for n in (*range(100), *range(700, 800))]
    with (
        Board(Firmware(None, 500, start=b"GO\n", stop=b"\xff"), wire) as board,
        closing(create_source(f"ward:{board.port}")) as source,
    ):
        info, samples = source.open(), read_samples(source, 800)
    assert (info.fs, info.channels) == (500, (Channel.lead("I", True), Channel.lead("II", True)))
    assert np.isnan(samples[100:700]).all()
    np.testing.assert_allclose(samples[799], [0.799, -0.799])


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("format = 1", "format = 3", "field format"),
        ("size = 9", "size = 8", "field frame: every field and marker must lie within size"),
        ("AA 55", "0xAA", r"frame.markers\[1\].bytes"),
        ("GO", "ПУСК", r"start\[1\].send"),
        ("signed", "singed", "no such field"),
    ],
)
def test_a_faulty_file_is_explained_and_does_not_hide_the_other_kinds(old, new, advice):
    install_description(OWN_FILE.replace(old, new))
    titles = {kind.id: str(kind.title) for kind in list_kinds()}
    assert (titles["ward"], titles["cyton"]) == ("ward (its file has an error)", "OpenBCI Cyton")
    with pytest.raises(InputError, match=f"ward.toml.*{advice}"):
        create_source("ward:COM3")


def test_the_command_lists_ports_straps_and_kinds(monkeypatch, capsys):
    monkeypatch.setattr("cardioreflex.devices.list_ports", lambda: [Port("COM3", "Arduino Uno")])
    monkeypatch.setattr("cardioreflex.devices.find_straps", list)
    assert main(["devices", "--bluetooth"]) == 0
    words = " ".join(capsys.readouterr().out.split())
    assert "Serial ports: COM3 Arduino Uno Chest straps: none found" in words
    assert "cyton:PORT OpenBCI Cyton (baud, fs, channel, scale)" in words
