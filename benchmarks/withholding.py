"""Mutation test of the withholding rules: delete each in a copy of the code, and see that a test fails."""

import ast
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import report

_ROOT = Path(__file__).parents[1]
_TESTS = ("withholding", "standing", "breathing_and_valsalva", "blood_pressure_ashner_carotid", "pauses")


def _delete_each_rule(source: str) -> Iterator[tuple[int, str]]:
    """Yield the line of each refusal or call of a `require_` function, and the source without it."""
    lines = source.splitlines(keepends=True)
    for node in ast.walk(ast.parse(source)):
        text = ast.unparse(node) if isinstance(node, ast.Raise | ast.Expr) else ""
        if text.startswith(("raise ", "require_", "_require_")) and "LookupError" not in text:
            blank = " " * node.col_offset + "pass\n"
            yield node.lineno, "".join([*lines[: node.lineno - 1], blank, *lines[node.end_lineno :]])


def main() -> None:
    """Name the rules that no test misses."""
    command = [sys.executable, "-m", "pytest", "-x", *(f"tests/analysis/test_{name}.py" for name in _TESTS)]
    count = untested = 0
    with tempfile.TemporaryDirectory() as folder:
        for name in ("cardioreflex", "benchmarks", "tests"):
            shutil.copytree(_ROOT / name, Path(folder, name))
        shutil.copy(_ROOT / "pyproject.toml", folder)

        def tests_pass() -> bool:
            return not subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode

        if not tests_pass():
            raise SystemExit("The tests fail with every rule in place.")
        for path in sorted(Path(folder, "cardioreflex/analysis/reflex").glob("*.py")):
            source = path.read_text("utf-8")
            for line, mutant in _delete_each_rule(source):
                path.write_text(mutant, "utf-8")
                count += 1
                if tests_pass():
                    untested += 1
                    report(f"  {path.name}:{line}", "no test fails")
            path.write_text(source, "utf-8")
    report("Withholding rules that no test misses", f"{untested} of {count}", "0", not untested)


if __name__ == "__main__":
    main()
