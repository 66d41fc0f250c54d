"""Reading protocol files and resolving their references to one another."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from cardioreflex.errors import InputError
from cardioreflex.i18n import Text, msg
from cardioreflex.protocols.model import Name, Phase, Protocol, ReflexTest, Strict
from cardioreflex.protocols.registry import Registry
from cardioreflex.protocols.tomlfile import field_error, read_toml_model, validate

PROTOCOLS = Registry(Path(__file__).parent / "library", "protocols")

_ENDINGS = frozenset({"duration_s", "beats", "until"})
_TEST_FIELDS = frozenset({"attempts", "needs_physician", "contraindications", "contraindications_like"})
_Location = tuple[str | int, ...]


class _Use(Strict):
    use: Name
    omit: tuple[Name, ...] = ()
    attempts: Annotated[int, Field(ge=1, le=10)] | None = None
    phases: dict[Name, dict[str, Any]] = Field(default_factory=dict)


class _File(Strict):
    format: Literal[1, 2] = 1
    id: Name
    title: Text
    countdown_s: float = 5
    import_only: bool = False
    attempts: int = 1
    needs_physician: bool = False
    contraindications: tuple[Text, ...] = ()
    contraindications_like: Name | None = None
    phases: Annotated[tuple[dict[str, Any], ...], Field(max_length=30)] = ()
    tests: Annotated[tuple[_Use, ...], Field(max_length=20)] = ()


def load_protocol(name: str | Path) -> Protocol:
    """Load a protocol by its id or from a TOML file."""
    return _Loader().load(PROTOCOLS.find(name))


def list_protocols() -> list[Protocol]:
    """Return the built-in protocols and the department's own, leaving out files that do not load."""
    loader, protocols = _Loader(), []
    for name, path in PROTOCOLS.files().items():
        try:
            protocols.append(loader.load(path).model_copy(update={"id": name}))
        except InputError:
            continue
    return protocols


class _Loader:
    """Loads each file once, and notices files that refer to each other in a circle."""

    def __init__(self) -> None:
        self._loaded: dict[Path, Protocol] = {}
        self._open: list[Path] = []

    def load(self, path: Path) -> Protocol:
        if path not in self._loaded:
            self._open.append(path)
            try:
                self._loaded[path] = self._resolve(path, read_toml_model(path, _File))
            finally:
                self._open.pop()
        return self._loaded[path]

    def _resolve(self, path: Path, file: _File) -> Protocol:
        if bool(file.phases) == bool(file.tests):
            raise field_error(path, (), msg("give either [[phases]] or [[tests]]"))
        if file.phases:
            tests = [self._own_test(path, file)]
        elif misplaced := _TEST_FIELDS & file.model_fields_set:
            raise field_error(path, (min(misplaced),), msg("it belongs in a file that has [[phases]]"))
        else:
            tests = [self._test(path, use, ("tests", n)) for n, use in enumerate(file.tests)]
            _check_distinct(path, "tests", [test.id for test in tests])
        fields = {name: getattr(file, name) for name in ("id", "title", "countdown_s", "import_only")}
        return validate(path, Protocol, {**fields, "tests": tests})

    def _own_test(self, path: Path, file: _File) -> ReflexTest:
        phases = [self._phase(path, fields, ("phases", n)) for n, fields in enumerate(file.phases)]
        _check_distinct(path, "phases", [phase.id for phase in phases])
        contraindications = file.contraindications
        if file.contraindications_like:
            lender = self._borrow(path, file.contraindications_like, ("contraindications_like",))
            contraindications = lender.contraindications + contraindications
        fields = {name: getattr(file, name) for name in ("id", "title", "attempts", "needs_physician")}
        return validate(
            path, ReflexTest, {**fields, "contraindications": contraindications, "phases": phases}
        )

    def _phase(self, path: Path, fields: dict[str, Any], location: _Location) -> Phase:
        if "like" not in fields:
            return _change(path, None, fields, location)
        changes = dict(fields)
        test_id, _, phase_id = str(changes.pop("like")).partition(".")
        test = self._borrow(path, test_id, (*location, "like"))
        _check_phases_exist(path, test, [phase_id], (*location, "like"))
        return _change(path, test.phase(phase_id), changes, location)

    def _test(self, path: Path, use: _Use, location: _Location) -> ReflexTest:
        test = self._borrow(path, use.use, (*location, "use"))
        _check_phases_exist(path, test, list(use.omit), (*location, "omit"))
        _check_phases_exist(path, test, list(use.phases), (*location, "phases"))
        phases = [
            _change(path, phase, use.phases.get(phase.id, {}), (*location, "phases", phase.id))
            for phase in test.phases
            if phase.id not in use.omit
        ]
        _check_distinct(path, "tests", [phase.id for phase in phases])
        fields = {**dict(test), "phases": phases, "attempts": use.attempts or test.attempts}
        return validate(path, ReflexTest, fields, location)

    def _borrow(self, path: Path, name: str, location: _Location) -> ReflexTest:
        files = PROTOCOLS.files()
        if name not in files:
            raise field_error(path, location, msg("it must be one of {allowed}", allowed=list(files)))
        if files[name] in self._open:
            raise field_error(path, location, msg("files must not refer to each other in a circle"))
        tests = self.load(files[name]).tests
        if len(tests) > 1:
            raise field_error(path, location, msg("it must name a single test, not a battery"))
        return tests[0]


def _change(path: Path, base: Phase | None, changes: dict[str, Any], location: _Location) -> Phase:
    fields = dict(base or {})
    if _ENDINGS & changes.keys():
        fields |= dict.fromkeys(_ENDINGS)
    if base is not None and changes.get("activity", base.activity) != base.activity:
        fields["stop_rules"] = None
    fields |= changes
    # TOML has no null, so `hrv = false` is how a borrowed phase drops it.
    if fields.get("hrv") is False:
        fields["hrv"] = None
    return validate(path, Phase, fields, location)


def _check_phases_exist(path: Path, test: ReflexTest, names: list[str], location: _Location) -> None:
    allowed = [phase.id for phase in test.phases]
    if not set(names) <= set(allowed):
        raise field_error(
            path, location, msg("the phases of {test} are {allowed}", test=test.id, allowed=allowed)
        )


def _check_distinct(path: Path, field: str, ids: list[str]) -> None:
    if repeated := sorted({name for name in ids if ids.count(name) > 1}):
        raise field_error(path, (field,), msg("{names} may stand only once", names=repeated))
