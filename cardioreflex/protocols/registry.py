"""Finding a protocol or norm file by its id."""

from dataclasses import dataclass
from pathlib import Path

from cardioreflex.errors import InputError
from cardioreflex.folders import settings_dir
from cardioreflex.i18n import msg


@dataclass(frozen=True)
class Registry:
    """The built-in files of one kind, and the department's own in a subfolder of its settings."""

    built_in: Path
    subfolder: str

    @property
    def own_dir(self) -> Path:
        return settings_dir() / self.subfolder

    def own_files(self) -> list[Path]:
        return sorted(path for path in self.own_dir.glob("*") if path.suffix.lower() == ".toml")

    def files(self) -> dict[str, Path]:
        """Return the files by id, which is the file's name. A built-in id cannot be taken over."""
        files = {path.stem: path for path in sorted(self.built_in.glob("*.toml"))}
        return files | {path.stem: path for path in self.own_files() if path.stem not in files}

    def find(self, name: str | Path) -> Path:
        """Return the file with this id, or at this path."""
        files = self.files()
        if isinstance(name, str) and name in files:
            return files[name]
        path = Path(name)
        if isinstance(name, Path) or path.suffix or len(path.parts) > 1:
            return path
        raise InputError(
            msg(
                "“{name}” is not known; give a TOML file or one of {allowed}.", name=name, allowed=list(files)
            )
        )
