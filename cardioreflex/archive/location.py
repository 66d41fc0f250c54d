"""Where an archive is: a folder, or a PostgreSQL database. Nothing here shows a password."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from cardioreflex.errors import InputError, StorageError, cannot_write
from cardioreflex.folders import data_dir
from cardioreflex.i18n import msg
from cardioreflex.settings import load_settings

DATABASE_FILE = "archive.sqlite"
# What a restore sets aside, with the time in its name.
DAMAGED_FILE = "damaged-{}.sqlite"

_COPIES = "before-upgrade"
_SERVER_SCHEMES = ("postgresql", "postgres", "postgresql+psycopg", "postgresql+psycopg2")
_DEFAULT_PORT = "5432"
# A mistyped address must not be taken for a folder, whose name would then be shown with its password.
_LIKE_AN_ADDRESS = re.compile(r"://|^postgres(ql)?\S*:|password\s*=|:[^\\/]*@", re.IGNORECASE)


@dataclass(frozen=True)
class FileLocation:
    """A SQLite file: the one in an archive's folder, or a backup."""

    file: Path

    @property
    def journals(self) -> Path:
        return self.file.parent / "journals"

    @property
    def copies(self) -> Path:
        """The folder of the copies made before migrations, and of the working copy of an older backup."""
        return self.file.parent / _COPIES

    @property
    def files(self) -> tuple[Path, ...]:
        """What no output may be written over."""
        return (self.file,)

    def __str__(self) -> str:
        return str(self.file.parent if self.file.name == DATABASE_FILE else self.file)


@dataclass(frozen=True)
class ServerLocation:
    """A PostgreSQL database, as libpq's connection keywords. Passwords are kept apart from the rest."""

    keywords: tuple[tuple[str, str], ...]
    secrets: tuple[tuple[str, str], ...] = field(default=(), repr=False, compare=False)

    @property
    def journals(self) -> Path:
        """A folder on this computer, the same whichever user name reaches the database."""
        named = dict(self.keywords)
        parts = (named.get("host", "local").lower(), named.get("port", _DEFAULT_PORT), named["dbname"])
        return data_dir() / "journals" / "_".join(quote(part, safe="") for part in parts)

    @property
    def copies(self) -> Path:
        return data_dir() / _COPIES / self.journals.name

    @property
    def files(self) -> tuple[Path, ...]:
        return ()

    def with_password(self, password: str) -> "ServerLocation":
        """Return this location with a password that is kept in memory only."""
        return ServerLocation(self.keywords, (*self.secrets, ("password", password)))

    def __str__(self) -> str:
        named = dict(self.keywords)
        user = f"{quote(named.pop('user'), safe='')}@" if "user" in named else ""
        host = named.pop("host", "")
        host = f"[{host}]" if ":" in host else quote(host, safe="")
        port = f":{named.pop('port')}" if "port" in named else ""
        database = quote(named.pop("dbname"), safe="")
        return f"postgresql://{user}{host}{port}/{database}" + (f"?{urlencode(named)}" if named else "")


Location = FileLocation | ServerLocation


def parse_location(given: Location | str | Path | None = None) -> Location:
    """Read a folder or a PostgreSQL URL. None means the archive in the settings, and "" the default one."""
    if isinstance(given, Location):
        return given
    if given is None:
        given = load_settings().archive
    if isinstance(given, str):
        given = given.strip().strip('"')
        if _LIKE_AN_ADDRESS.search(given):
            return _parse_url(given)
    # Unlike pathlib's, this leaves a name such as "~old" alone where no such user exists.
    folder = Path(os.path.expanduser(given)) if given else data_dir() / "archive"  # noqa: PTH111
    if folder.name == DATABASE_FILE:
        folder = folder.parent
    return FileLocation(folder.absolute() / DATABASE_FILE)


def practice_location() -> Location:
    """Return the archive that keeps simulated and replayed exams apart from real ones."""
    return parse_location(data_dir() / "practice")


def setting_for(typed: str) -> str:
    """Check a typed folder or URL and return the text to save in the settings, which hold no password."""
    location = parse_location(typed)
    if isinstance(location, ServerLocation) and location.secrets:
        raise InputError(
            msg(
                "A password is never saved in the settings; take it out of the address and put it in "
                "PostgreSQL's password file (pgpass) or in the PGPASSWORD environment variable."
            )
        )
    return str(location) if typed.strip() else ""


def make_private_folder(folder: Path) -> None:
    """Create a folder that only its owner can read. One that exists keeps its permissions."""
    try:
        if not folder.parent.exists() and folder.parent != folder:
            make_private_folder(folder.parent)
        folder.mkdir(mode=0o700, exist_ok=True)
    except FileExistsError as error:
        raise StorageError(msg("{path} is a file, where a folder is needed.", path=str(folder))) from error
    except OSError as error:
        raise StorageError(cannot_write(folder, error)) from error


def _parse_url(text: str) -> ServerLocation:
    refusal = InputError(
        msg("An archive is a folder, or an address of the form postgresql://user@host:5432/database.")
    )
    try:
        parts = urlsplit(text)
        port = parts.port
        options = dict(parse_qsl(parts.query, strict_parsing=True))
    except ValueError:
        raise refusal from None
    # An unescaped "/", "?" or "#" in a password pushes the rest of it, and its "@", out of place.
    misplaced = "@" in parts.path + parts.query + parts.fragment
    database = parts.path.strip("/")
    if (
        parts.scheme not in _SERVER_SCHEMES
        or misplaced
        or parts.fragment
        or not re.fullmatch(r"[^\s&;=]+", database)
    ):
        raise refusal
    in_address = {
        "user": parts.username,
        "password": parts.password,
        "host": parts.hostname,
        "port": str(port) if port else None,
        "dbname": database,
    }
    keywords = {key: unquote(value) for key, value in in_address.items() if value} | options
    secret = {key for key in keywords if re.search("pass(word|wd)|pwd|secret", key, re.IGNORECASE)}
    return ServerLocation(
        tuple(pair for pair in keywords.items() if pair[0] not in secret),
        tuple(pair for pair in keywords.items() if pair[0] in secret),
    )
