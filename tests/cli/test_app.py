import subprocess
import sys
from configparser import ConfigParser

import pytest

from cardioreflex.cli import main


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        (["analyze", "x.edf"], "--age is required"),
        (["analyze", "x.edf", "--age", "old"], "--age must be a whole number from 0 to 120."),
        (["analyze", "x.edf", "--age", "200", "--lang", "ru"], "целое число от 0 до 120"),
        (["analyze", "x.edf", "--age", "40", "--sex", "x"], "one of m, f"),
        (["analyze", "x.edf", "--age"], "--age is not used that way"),
        (["analyze", "--agee", "40"], "There is no option --agee"),
        (["analyse"], "There is no command “analyse”"),
        (["selfcheck", "now"], "“now” is not expected"),
        (["demo", "--norms", "german"], "one of age, international, russian"),
        (["demo", "--pdf", "nowhere/report.pdf"], "its folder does not exist"),
        (["demo", "--pdf", "same", "--json", "same"], "named twice"),
        (["protocols", "show"], "Name one to show"),
        (["selfcheck", "postgresql://nurse:secret@server/db"], "nurse:***@server"),
    ],
)
def test_bad_input_exits_2_with_one_sentence(arguments, sentence, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert sentence in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_help_imports_nothing_heavy():
    code = "import sys; from cardioreflex.cli import main; main(['--help']); print(*sys.modules)"
    words = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "analyze" in words
    assert not {"numpy", "PySide6", "reportlab", "sqlalchemy", "pydantic"} & set(words)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["protocols"], "screening"),
        (["protocols", "show", "valsalva", "--lang", "ru"], "Натуживание, 0:15"),
        (["protocols", "check"], "battery: no faults."),
        (["norms", "list"], "International"),
        (["norms", "russian"], "normal > 1.35; abnormal < 1.20"),
    ],
)
def test_protocols_and_norms_are_listed_shown_and_checked(arguments, words, capsys):
    assert main(arguments) == 0
    assert words in capsys.readouterr().out


def test_check_names_a_broken_file_and_one_that_a_built_in_hides(home, capsys):
    folder = home / "settings" / "protocols"
    folder.mkdir(parents=True)
    (folder / "broken.toml").write_text('id = "broken"')
    (folder / "rest.toml").write_text("")
    assert main(["protocols", "check"]) == 2
    complaint = capsys.readouterr().err
    assert "broken.toml, field title: it is required" in complaint
    assert "rest.toml is not used" in complaint


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are for Linux")
def test_the_launcher_starts_this_installation_wherever_it_lies(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setattr(sys, "executable", "/opt/мои 100% $программы/python")
    assert main(["launcher"]) == 0
    entry = ConfigParser(interpolation=None)
    entry.read(tmp_path / "applications" / "cardioreflex.desktop", "utf-8")
    assert entry["Desktop Entry"]["Exec"] == r'"/opt/мои 100%% \\$программы/python" "-m" "cardioreflex"'
    assert (tmp_path / entry["Desktop Entry"]["Icon"]).is_file()
