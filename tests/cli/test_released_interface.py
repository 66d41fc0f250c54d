"""Programs written against a release keep working. The fixture was made by release 0.1.0 itself."""

import gzip
import json
from pathlib import Path

import pytest

import cardioreflex
from tests.support.interface import EXAMS, list_commands, list_json_keys, list_signatures

RELEASED = json.loads(
    gzip.decompress((Path(__file__).parents[1] / "fixtures" / "interface_0.1.0.json.gz").read_bytes())
)


def test_every_command_keeps_its_flags_and_requires_nothing_new():
    commands = list_commands()
    for name, flags in RELEASED["commands"].items():
        accepted = {flag.rstrip("!") for flag in commands[name]}
        assert {flag.rstrip("!") for flag in flags} <= accepted, name
        assert {flag for flag in commands[name] if flag.endswith("!")} <= set(flags), name


def test_every_function_keeps_its_parameters_and_requires_nothing_new():
    signatures = list_signatures()
    for name, parameters in RELEASED["signatures"].items():
        assert signatures[name][: len(parameters)] == parameters, name
        assert not [each for each in signatures[name][len(parameters) :] if each.endswith("required")], name
    assert issubclass(cardioreflex.CardioreflexError, Exception)


def missing_keys(released, found, path=""):
    for key, inner in released.items():
        yield from missing_keys(inner, found[key], f"{path}.{key}") if key in found else [f"{path}.{key}"]


@pytest.mark.parametrize("protocol", EXAMS)
def test_every_json_key_is_still_there(protocol, tmp_path):
    missing = set(missing_keys(RELEASED["json"][protocol], list_json_keys(protocol, tmp_path)))
    if protocol == "carotid_massage":
        # An asystole now ends the exam, so the phases after it are those of a patient who has none.
        healthy = list_json_keys(protocol, tmp_path, ["--profile", "healthy"])
        missing &= set(missing_keys(RELEASED["json"][protocol], healthy))
    assert not missing
