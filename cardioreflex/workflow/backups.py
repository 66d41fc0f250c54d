"""The daily backups in the department's folder: making them, rotating them, and warning of old ones."""

import hashlib
import platform
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from cardioreflex.archive import Archive, Location
from cardioreflex.archive.location import make_private_folder
from cardioreflex.errors import InputError, StorageError, cannot_read, cannot_write
from cardioreflex.files import write_whole
from cardioreflex.folders import settings_dir
from cardioreflex.i18n import Wording, msg
from cardioreflex.settings import Settings

# Long enough that a weekend raises no warning.
OLD_AFTER = timedelta(days=3)
KEPT_LATEST, KEPT_MONTHS = 7, 6

_STAMP = "%Y-%m-%d-%H%M%S"
_DAMAGED = "-with-damage"


@dataclass(frozen=True, order=True)
class DailyBackup:
    """A backup that was read back. It is not `whole` if the archive had damage."""

    made_at: datetime
    file: Path
    whole: bool


def passphrase_file() -> Path:
    """Return the file from which unattended backups take their passphrase."""
    return settings_dir() / "backup-passphrase"


def save_passphrase(passphrase: str) -> None:
    """Keep the passphrase where only this account can read it."""
    make_private_folder(settings_dir())
    write_whole(passphrase_file(), passphrase.encode(errors="surrogateescape"), private=True)


def read_passphrase() -> str:
    """Return the saved passphrase, or "" if there is none."""
    try:
        return passphrase_file().read_bytes().decode(errors="surrogateescape").rstrip("\r\n")
    except FileNotFoundError:
        return ""
    except OSError as error:
        raise StorageError(cannot_read(passphrase_file(), error)) from error


def passphrase_for(settings: Settings) -> str:
    """Return what new backups are encrypted with. A lost passphrase must not make them plain."""
    passphrase = read_passphrase() if settings.backup_encrypted else ""
    if settings.backup_encrypted and not passphrase:
        raise InputError(msg("The passphrase of the backups is missing; type it again in Settings."))
    return passphrase


def list_backups(location: Location, folder: Path) -> list[DailyBackup]:
    """List this workstation's daily backups of an archive, oldest first."""
    name = re.compile(rf"cardioreflex-([\d-]{{17}})-{_tag(location)}({_DAMAGED})?\.sqlite(\.age)?")
    found = []
    for file in folder.glob("cardioreflex-*"):
        with suppress(ValueError):
            if parts := name.fullmatch(file.name):
                found.append(DailyBackup(datetime.strptime(parts[1], _STAMP), file, not parts[2]))
    return sorted(found)


def is_due(location: Location, settings: Settings, now: datetime) -> bool:
    """Tell whether daily backups are on, and today's is still to be made."""
    if not settings.backup_folder:
        return False
    return all(
        each.made_at.date() != now.date() for each in list_backups(location, Path(settings.backup_folder))
    )


def make_daily_backup(
    archive: Archive, settings: Settings, now: datetime, progress: Callable[[float], None] | None = None
) -> tuple[Path, list[Wording], list[Wording]]:
    """Back up, then rotate. Return the file, what was copied, and why any old backups were kept."""
    from cardioreflex.archive.backup import why_keep, write_backup

    if not settings.backup_folder:
        raise InputError(msg("Name the backup's file, or choose a folder for daily backups in Settings."))
    folder, passphrase = Path(settings.backup_folder), passphrase_for(settings)
    stem, suffix = (
        f"cardioreflex-{now:{_STAMP}}-{_tag(archive.location)}",
        ".sqlite.age" if passphrase else ".sqlite",
    )
    file = folder / f"{stem}{suffix}"
    done, found = write_backup(archive, file, passphrase=passphrase, progress=progress)
    kept = []
    try:
        if not done.is_whole:
            file = file.replace(folder / f"{stem}{_DAMAGED}{suffix}")
        for old in _list_expired(
            [each for each in list_backups(archive.location, folder) if each.file != file]
        ):
            if (why := why_keep(old.file, found, archive.location.copies, passphrase)) is None:
                old.file.unlink()
            else:
                kept.append(msg("{why} It is kept: restore it, or move it to another folder.", why=why))
    except OSError as error:
        raise StorageError(cannot_write(folder, error)) from error
    return file, [*done.describe()], [*kept]


def warn_of_backups(location: Location, settings: Settings, now: datetime) -> Wording | None:
    """Say what is wrong with the daily backups, if they are on."""
    if not settings.backup_folder:
        return None
    backups = [each for each in list_backups(location, Path(settings.backup_folder)) if each.made_at <= now]
    good = [each.made_at for each in backups if each.whole]
    if backups and not backups[-1].whole:
        return msg("The last backup found damage in the archive. Check the archive, and restore a backup.")
    if not good:
        return msg("There is no backup in {path}.", path=settings.backup_folder)
    return (
        msg("The last good backup is from {day}.", day=good[-1].date())
        if now - good[-1] > OLD_AFTER
        else None
    )


def _list_expired(earlier: list[DailyBackup]) -> list[DailyBackup]:
    """Keep the latest, counting the one just made, and the first of each of the last months."""
    monthly = {(each.made_at.year, each.made_at.month): each for each in reversed(earlier)}
    kept = [*earlier[1 - KEPT_LATEST :], *list(monthly.values())[:KEPT_MONTHS]]
    return [each for each in earlier if each not in kept]


def _tag(location: Location) -> str:
    """Keep apart the backups of workstations that share a folder."""
    return hashlib.sha256(platform.node().encode() + bytes(location.journals)).hexdigest()[:6]
