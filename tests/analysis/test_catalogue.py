from dataclasses import replace

import pytest

from cardioreflex import Patient, analyze, findings_to_json, read_exam
from cardioreflex.analysis.catalogue import CATALOGUE, method_keys
from cardioreflex.analysis.index import Index
from cardioreflex.analysis.reflex import methods
from cardioreflex.protocols import Method

NEW = replace(CATALOGUE["kr"], key="stand_new")


@pytest.fixture
def stand(tmp_path):
    path = tmp_path / "stand.txt"
    path.write_text(
        "\n".join(map(str, [1000] * 70 + [*range(990, 700, -20), *range(700, 900, 10)] + [900] * 40))
    )
    return read_exam(path, Patient(age_years=50), "orthostatic", marks={"stand": 70})


@pytest.fixture
def computing_one_more(monkeypatch):
    standing = methods._MEASUREMENTS[Method.STAND_RESPONSE]
    extended = standing._replace(measure=lambda trial: [Index(NEW.key, 7), *standing.measure(trial)])
    monkeypatch.setitem(methods._MEASUREMENTS, Method.STAND_RESPONSE, extended)


def test_an_entry_and_its_computation_are_all_that_an_index_needs(stand, computing_one_more, monkeypatch):
    monkeypatch.setitem(CATALOGUE, NEW.key, NEW)
    findings = analyze(stand)
    assert findings_to_json(findings)["indices"][NEW.key]["value"] == 7
    assert findings.attempts[0].lead == "k30_15"


def test_an_index_that_is_computed_but_not_declared_is_an_error(stand, computing_one_more):
    with pytest.raises(LookupError, match=r"stand_new.* not declared"):
        analyze(stand)


@pytest.mark.parametrize("method", [None, Method.GRIP_PRESSURE])
def test_an_index_declared_without_its_method_is_an_error(stand, computing_one_more, monkeypatch, method):
    monkeypatch.setitem(CATALOGUE, NEW.key, replace(NEW, method=method))
    with pytest.raises(LookupError, match=r"computes .*stand_new.* declares"):
        analyze(stand)


def test_an_index_that_is_declared_but_not_computed_is_an_error(stand, monkeypatch):
    monkeypatch.setitem(CATALOGUE, NEW.key, NEW)
    with pytest.raises(LookupError, match=r"declares .*stand_new"):
        analyze(stand)


def test_every_method_has_indices_and_a_function():
    assert all(method_keys(method) for method in Method)
    assert set(methods._MEASUREMENTS) == set(Method)
