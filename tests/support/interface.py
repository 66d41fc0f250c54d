"""The public interface as plain data. Run on a release, it makes that release's fixture."""

import inspect
import json
import sys
import tempfile
from pathlib import Path

import typer

import cardioreflex
from cardioreflex.cli import main

EXAMS = {
    "battery": [],
    "carotid_massage": ["--profile", "carotid_hypersensitivity"],
    "exercise": [],
    "orthostatic": ["--profile", "fibrillation"],
}


def list_commands():
    """Return each command's flags, marked with `=` if they take a value, and with `!` if required."""
    from cardioreflex.cli.app import _build

    def walk(command, name):
        yield name, sorted(word for parameter in command.params for word in _spell(parameter))
        for word, inner in getattr(command, "commands", {}).items():
            yield from walk(inner, f"{name} {word}")

    return dict(walk(typer.main.get_command(_build()), "cardioreflex"))


def _spell(parameter):
    if parameter.param_type_name == "argument":
        return ["ARGUMENTS" if parameter.nargs == -1 else "ARGUMENT"] + ["ARGUMENT!"] * parameter.required
    marks = "=" * (not parameter.is_flag) + "!" * parameter.required
    return [flag + marks for flag in parameter.opts + parameter.secondary_opts]


def list_signatures():
    """Return the name, kind and default of each parameter of the public functions."""
    functions = {name: getattr(cardioreflex, name) for name in cardioreflex.__all__}
    return {
        name: [
            f"{each.name} {each.kind.name} {'required' if each.default is each.empty else repr(each.default)}"
            for each in inspect.signature(function).parameters.values()
        ]
        for name, function in functions.items()
        if inspect.isfunction(function) or name == "Patient"
    }


def list_json_keys(protocol, folder, flags=None):
    """Return the path of every key in a simulated exam's JSON. The entries of a list share one path."""
    path = Path(folder) / "findings.json"
    options = ["--protocol", protocol, "--norms", "russian", "--json", str(path), *(flags or EXAMS[protocol])]
    assert main(["demo", *options]) == 0
    return _merge([json.loads(path.read_text("utf-8"))])


def _merge(values):
    """Return the keys that any of the values has, each with the keys under it."""
    while any(isinstance(value, list) for value in values):
        values = [each for value in values for each in (value if isinstance(value, list) else [value])]
    tables = [value for value in values if isinstance(value, dict)]
    keys = dict.fromkeys(key for table in tables for key in table)
    return {key: _merge([table[key] for table in tables if key in table]) for key in keys}


if __name__ == "__main__":
    import gzip

    with tempfile.TemporaryDirectory() as scratch:
        keys = {protocol: list_json_keys(protocol, scratch) for protocol in EXAMS}
    interface = {"commands": list_commands(), "signatures": list_signatures(), "json": keys}
    Path(sys.argv[1]).write_bytes(gzip.compress(json.dumps(interface).encode(), mtime=0))
