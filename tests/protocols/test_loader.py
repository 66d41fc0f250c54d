from pathlib import Path

import pytest

from cardioreflex.errors import InputError
from cardioreflex.protocols import list_protocols, load_protocol

FIXTURE = Path(__file__).parents[1] / "fixtures" / "protocol_v1.toml"
HEAD = 'id = "ours"\ntitle = { en = "Ours", ru = "Наш" }\n'


def lengths(protocol):
    return [(phase.id, phase.duration_s) for test in protocol.tests for phase in test.phases]


@pytest.mark.parametrize(
    ("name", "phases"),
    [
        ("rest", [("rest", 300)]),
        ("orthostatic", [("rest", 300), ("stand", 300)]),
        ("deep_breathing", [("rest", 300), ("breathing", 180), ("recovery", 300)]),
        ("valsalva", [("rest", 60), ("strain", 15), ("recovery", 45)]),
        ("ashner", [("rest", 300), ("pressure", 20), ("recovery", 120)]),
        ("carotid", [("rest", 300), ("pressure", 20), ("recovery", 120)]),
        ("isometric", [("rest", 120), ("grip", 180), ("recovery", 60)]),
        ("exercise", [("rest", 300), ("stand", 180), ("load", None), ("recovery", 300), ("steady", 300)]),
        ("drug", [("rest", 300), ("intervention", None), ("after", 300)]),
    ],
)
def test_the_built_in_phases(name, phases):
    assert lengths(load_protocol(name)) == phases


@pytest.mark.parametrize("name", ["battery", "screening"])
def test_a_battery_borrows_its_tests_and_has_none_that_needs_a_physician(name):
    protocol = load_protocol(name)
    assert protocol.test("valsalva").phase("strain") == load_protocol("valsalva").tests[0].phase("strain")
    assert protocol.test("valsalva").contraindications
    assert not any(test.needs_physician for test in protocol.tests)


def test_screening_takes_about_12_minutes():
    assert 11 * 60 < load_protocol("screening").planned_s < 13 * 60


def test_a_protocol_file_of_format_1_loads_whole():
    protocol = load_protocol(FIXTURE)
    test = protocol.tests[0]
    assert (protocol.countdown_s, test.attempts, len(test.contraindications)) == (3, 2, 6)
    assert (test.phases[0].beats, test.phases[0].duration_s) == (120, None)
    assert [cue.duration_s for cue in test.phases[1].pacing] == [4, 6]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_file_loads_however_an_editor_saved_it(tmp_path, encoding):
    path = tmp_path / "наш протокол.toml"
    path.write_bytes(FIXTURE.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_protocol(path) == load_protocol(FIXTURE)


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("", r"give either \[\[phases\]\]"),
        ("format = 3", "field format: this release reads only format = 1, 2"),
        ("[[phases]\n", "line 3: this is not valid TOML"),
        ('[[phases]]\nlike = "rest.rest"\nduration_s = -5', r"phases\[1\].duration_s: it must be > 0"),
        ('[[phases]]\nlike = "rest.rest"\nduration = 5', "no such field; allowed are id, title"),
        ('[[phases]]\nlike = "rest.rest"\nmeasure = ["x"]', "must be one of 'stand_response'"),
        ('[[phases]]\nlike = "rest.rest"\nduration_s = 5\nbeats = 50', "exactly one of"),
        ('[[phases]]\nlike = "rest.rest"\npatient = { en = "Rest" }', r"patient.ru: it is required"),
        ('[[phases]]\nlike = "rest.stand"', "the phases of rest are rest"),
        ('[[phases]]\nlike = "rest.rest"\n[[phases]]\nlike = "rest.rest"', "rest may stand only once"),
        ('[[tests]]\nuse = "tilt"', r"tests\[1\].use: it must be one of ashner"),
        ('[[tests]]\nuse = "battery"', "single test"),
        ("# " + "x" * 300_000, "larger than 256 KB"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_named_with_the_field_and_what_is_allowed(tmp_path, body, complaint):
    path = tmp_path / "ours.toml"
    path.write_text(HEAD + body, "utf-8")
    with pytest.raises(InputError, match=rf"ours\.toml.*{complaint}"):
        load_protocol(path)


def test_the_departments_own_are_listed_and_a_circle_stops_nothing(home):
    folder = home / "settings" / "protocols"
    folder.mkdir(parents=True)
    (folder / "short.toml").write_text(HEAD + '[[tests]]\nuse = "valsalva"\nattempts = 1', "utf-8")
    (folder / "circle.toml").write_text(HEAD + '[[tests]]\nuse = "circle"', "utf-8")
    assert {"short", "circle"} & {protocol.id for protocol in list_protocols()} == {"short"}
    with pytest.raises(InputError, match="in a circle"):
        load_protocol("circle")
