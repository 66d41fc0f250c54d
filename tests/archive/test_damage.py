"""Damage is noticed, costs only what it touches, is named, and is mended from a backup."""

import json
import random
import shutil
from dataclasses import replace
from functools import partial

import pytest
from sqlalchemy import MetaData

from benchmarks.damage import KINDS, Trial, damage
from cardioreflex.archive import Action, Archive, Status, open_archive, parse_location
from cardioreflex.archive.checking import check_archive
from cardioreflex.archive.errors import DamagedError
from cardioreflex.archive.transfer import back_up, restore
from cardioreflex.errors import StorageError
from cardioreflex.exam import Patient
from cardioreflex.i18n import Text
from cardioreflex.workflow import filing, precautions
from tests.archive.filled import assert_filled, connect, zero_root_page
from tests.support.filed import VISIT, YOLKINA, deleted_beat, fill, signature, small_exam

ID, OTHER = VISIT.exam_id, "cd" * 16
OURS = f"WHERE exam_id = '{ID}'"


@pytest.fixture
def backup(archive, tmp_path):
    """Last night's backup of a signed exam, and of another patient's."""
    fill(archive)
    archive.exams.file(small_exam(Patient("Other"), id=OTHER))
    back_up(archive, tmp_path / "backup.sqlite")
    return tmp_path / "backup.sqlite"


def alter(location, statement):
    with connect(location) as connection:
        connection.exec_driver_sql(statement)


def flip(file, before, after):
    content = file.read_bytes()
    assert before in content
    file.write_bytes(content.replace(before, after))


@pytest.mark.parametrize(
    "statement",
    [
        f"UPDATE contents SET record = '[]' {OURS}",
        f"DELETE FROM signals {OURS} AND channel = 'signal_1'",
        f"DELETE FROM edits {OURS}",
        f"UPDATE conclusions SET text = 'Патология.' {OURS}",
        f"UPDATE reports SET physician = 'Nobody' {OURS}",
        f"DELETE FROM reports {OURS}",
        f"UPDATE exams SET signed = false WHERE id = '{ID}'",
        f"DELETE FROM exams WHERE id = '{ID}'",
    ],
)
def test_an_altered_exam_is_refused_named_and_mended(run, archive, location, backup, statement):
    alter(location, statement)
    assert ID in run("report", ID, "--archive", location, code=2).err
    said = run("check", "--archive", location, code=1).out
    assert (ID in said, OTHER in said) == (True, False)
    assert archive.exams.load(OTHER).exam.patient.name == "Other"
    assert back_up(archive, backup.with_name("today")).damaged == (ID,)

    assert restore(backup, archive).mended == (ID,)
    stored = archive.exams.load(ID)
    assert (stored.status, stored.conclusion, len(stored.exam.edits)) == (Status.SIGNED, "Норма.", 1)
    assert archive.reviews.read_pdf(ID, 1) == b"%PDF signed"
    assert "Nothing is damaged" in run("check", "--archive", location).out


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
class TestOneBit:
    def test_in_a_pressure_is_not_shown_and_no_later_change_seals_it(self, archive, backup):
        flip(archive.location.file, b'"systolic": 120', b'"systolic": 100')
        archive.reviews.save_conclusion(OTHER, 1, "Written after the damage")
        with pytest.raises(DamagedError, match=OTHER):
            archive.exams.load(OTHER)
        assert set(restore(backup, archive).mended) == {ID, OTHER}
        stored = archive.exams.load(OTHER)
        assert (stored.exam.pressures[0].systolic, stored.conclusion) == (120, "Written after the damage")

    def test_in_a_card_costs_no_exam_and_saving_the_card_mends_it(self, run, archive, location, backup):
        card = archive.patients.search("ёлкина")[0]
        alter(
            location,
            f"UPDATE patients SET record = replace(record, '{{', 'z') WHERE id = '{card.patient.id}'",
        )
        assert [
            exam["status"] for exam in json.loads(run("list", "--json", "-", "--archive", location).out)
        ] == ["signed", "recorded"]
        assert card.patient.id in run("check", "--archive", location, code=1).out
        assert archive.patients.search("ёлкина") == [card]
        archive.patients.update(card.patient, card.revision)
        assert check_archive(archive).is_sound

    def test_in_a_corrected_card_never_brings_back_the_old_birth_date(self, archive, location, backup):
        card = archive.patients.search("ёлкина")[0]
        archive.patients.update(replace(card.patient, birth_date=YOLKINA.birth_date.replace(1951)), 1)
        alter(location, "UPDATE patients SET record = replace(record, '1951', '1971')")
        assert {exam.id: exam.status for exam in archive.exams.summaries()}[ID] is Status.DAMAGED
        with pytest.raises(DamagedError, match=card.patient.id):
            archive.exams.load(ID)
        done = restore(backup, archive)
        assert (done.set_back, done.set_back_names) == ((card.patient.id,), (card.patient.name,))

    def test_in_a_signed_pdf_waits_for_a_backup_that_has_it(self, archive, backup):
        archive.reviews.sign(ID, archive.exams.load(ID).revision, signature(2), b"%PDF second")
        back_up(archive, backup.with_name("later"))
        flip(archive.location.file, b"%PDF second", b"%PDF secont")
        assert restore(backup, archive).damaged == (ID,)
        assert restore(backup.with_name("later"), archive).mended == (ID,)
        assert (archive.exams.load(ID).status, archive.reviews.read_pdf(ID, 2)) == (
            Status.SIGNED,
            b"%PDF second",
        )


def test_a_damaged_exam_is_a_caution_before_the_next_and_hides_no_contraindication(archive, location, backup):
    owner = archive.exams.owner(ID)
    precautions.remember(archive, owner, [Text("Retinopathy", "Ретинопатия")], "")
    alter(location, f"DELETE FROM contents {OURS}")
    known, unknown = map(str, precautions.recall(archive, owner).sentences)
    assert ("Retinopathy" in known, "earlier exam is damaged" in unknown) == (True, True)


def test_lost_changes_are_named_and_the_exam_is_unsigned(archive, location, backup):
    revision = archive.reviews.save_edits(ID, archive.exams.load(ID).revision, [deleted_beat(2.0)])
    archive.reviews.sign(ID, revision, signature(2), b"%PDF second")
    alter(location, "DELETE FROM edits")
    assert restore(backup, archive).set_back == (ID,)
    stored = archive.exams.load(ID)
    assert (stored.status, stored.exam.edits) == (Status.RECORDED, (deleted_beat(1.0),))
    assert archive.reviews.read_pdf(ID, 2) == b"%PDF second"


@pytest.mark.parametrize("statement", [f"DELETE FROM contents {OURS}", "UPDATE exams SET duration_s = 9"])
def test_mending_leaves_a_moved_exam_with_its_right_patient(archive, location, backup, statement):
    right = archive.patients.add(Patient("The Right One", age_years=40)).patient
    archive.exams.move(ID, archive.exams.load(ID).revision, right.id)
    alter(location, statement)
    assert restore(backup, archive).damaged == ()
    assert archive.exams.load(ID).exam.patient == right


def test_a_continued_exam_goes_back_whole_to_what_the_backup_has(archive, location, tmp_path):
    archive.exams.file(small_exam(id=ID), interrupted=True)
    back_up(archive, tmp_path / "backup.sqlite")
    archive.exams.file(small_exam(seconds=8, id=ID))
    alter(location, "DELETE FROM signals")
    assert restore(tmp_path / "backup.sqlite", archive).set_back == (ID,)
    stored = archive.exams.load(ID)
    assert (stored.status, stored.exam.recording.duration_s) == (Status.INTERRUPTED, 4)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE audit SET author = 'Nobody' WHERE number = 3",
        "DELETE FROM audit WHERE number = 3",
        "DELETE FROM audit WHERE number > 5",
        "DELETE FROM audit",
    ],
)
def test_an_altered_trail_is_noticed_and_mended(run, archive, location, backup, statement):
    before = archive.audit.read()
    alter(location, statement)
    assert "audit trail" in run("check", "--archive", location, code=1).out
    printed = run("audit", "--archive", location)
    assert ("Nobody" in printed.out, "audit trail" in printed.err) == (False, True)
    assert back_up(archive, backup.with_name("today")).trail_breaks == 1
    restore(backup, archive)
    *mended, note = archive.audit.read()
    assert (mended, note.action, note.detail) == (before, Action.TRAIL_MENDED, "0")
    run("check", "--archive", location)


def test_every_ordinary_change_leaves_the_archive_sound(archive, backup):
    card = archive.patients.search("ёлкина")[0]
    archive.patients.update(
        replace(card.patient, name="\0Ёлкина", sex="m"), card.revision, author="a\0\ud800"
    )
    archive.exams.set_reference(ID, True)
    archive.exams.move(OTHER, 1, card.patient.id)
    archive.audit.note_export([ID], "edf")
    assert check_archive(archive).is_sound
    filing.delete_patient(archive, card.patient.id)
    assert check_archive(archive).is_sound


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CARDIOREFLEX_HOME", str(tmp_path_factory.mktemp("home")))
        return Trial(tmp_path_factory.mktemp("trial"), 4, 20)


@pytest.mark.parametrize("seed", range(9))
def test_random_damage_changes_nothing_in_silence_and_is_mended(trial, seed):
    outcome = trial.run(partial(damage, kind=KINDS[seed % 3], draw=random.Random(seed)))
    assert (outcome.silent, outcome.noticed, outcome.restored) == (0, True, True)


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
class TestABadPage:
    def test_in_one_signal_leaves_the_rest_to_be_backed_up_and_keeps_todays_exam(
        self, run, archive, location, tmp_path
    ):
        long = small_exam(Patient("Long"), 2000)
        archive.exams.file(long)
        middle = archive.location.file.stat().st_size // 4096 - 2
        back_up(archive, tmp_path / "last night")
        fill(archive)
        with archive.location.file.open("r+b") as stream:
            stream.seek(middle * 4096)
            stream.write(bytes(4096))
        assert long.id in run("backup", tmp_path / "today", "--archive", location).out
        with open_archive(tmp_path / "elsewhere") as elsewhere:
            assert restore(tmp_path / "today", elsewhere).damaged == (long.id,)
            assert_filled(elsewhere)

        done = restore(tmp_path / "last night", archive)
        assert (done.mended, done.damaged, check_archive(archive).is_sound) == ((long.id,), (), True)
        assert_filled(archive)
        with pytest.raises(StorageError, match=r"traces may remain.*damaged-"):
            filing.delete_patient(archive, archive.exams.owner(ID))

    def test_in_an_index_costs_nothing(self, archive, backup):
        zero_root_page(archive.location.file, "sqlite_autoindex_exams_1")
        done = back_up(archive, backup.with_name("today"))
        assert (done.exams, done.damaged, done.broken_source) == (2, (), True)

    def test_is_left_as_it_was_by_a_restore_that_is_cancelled(self, archive, backup):
        zero_root_page(archive.location.file, "exams")
        before = archive.location.file.read_bytes()
        with pytest.raises(ZeroDivisionError):
            restore(backup, archive, progress=lambda _: 1 / 0)
        assert archive.location.file.read_bytes() == before


@pytest.mark.parametrize("loss", ["emptied", "deleted", "folder deleted"])
def test_a_lost_archive_is_an_alarm_and_replaces_no_backup(run, tmp_path, loss):
    file, backup = parse_location().file, tmp_path / "backup.sqlite"
    with open_archive() as archive:
        fill(archive)
    run("backup", backup)
    good = backup.read_bytes()
    {"emptied": lambda: file.write_bytes(b""), "deleted": file.unlink}.get(
        loss, lambda: shutil.rmtree(file.parent)
    )()
    for words in (
        ["list"],
        ["backup", backup, "--overwrite"],
        ["record", "--device", "cyton:none", "--age", 40],
    ):
        assert "missing or has been emptied" in run(*words, code=2).err
    assert "restore the latest backup" in run("check", code=1).out
    assert backup.read_bytes() == good
    run("restore", backup)
    with Archive() as archive:
        assert_filled(archive)


def test_an_empty_file_that_this_release_never_saw_is_an_alarm_too(run, tmp_path):
    (tmp_path / "archive.sqlite").touch()
    assert "emptied" in run("list", "--archive", tmp_path, code=2).err


@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_a_server_that_lost_its_tables_is_an_alarm(run, archive, location, backup):
    with connect(location) as connection:
        found = MetaData()
        found.reflect(connection)
        found.drop_all(connection)
    with pytest.raises(StorageError, match="emptied"):
        archive.patients.search()
    assert "emptied" in run("list", "--archive", location, code=2).err
    restore(backup, archive)
    assert_filled(archive)
