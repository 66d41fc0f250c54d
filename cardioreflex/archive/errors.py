"""The archive's own errors."""

from cardioreflex.errors import InputError, StorageError
from cardioreflex.i18n import msg


class ArchiveUnavailableError(StorageError):
    """The server is down or the archive is busy. Trying again later may work."""


class PasswordError(ArchiveUnavailableError):
    """The server wants a password, or another one."""


class ConflictError(StorageError):
    """Someone else changed the record after it was read. Nothing was written."""


class NotFoundError(InputError):
    """The archive has no such patient, exam or report."""


class DamagedError(StorageError):
    """A stored record, signal or report is not as it was written."""


class PassphraseError(InputError):
    """An encrypted backup needs its passphrase, or another one."""


class MissingArchiveError(StorageError):
    """There was an archive here, and it is gone or empty."""


def damaged_exam(exam_id: str) -> DamagedError:
    """Make the error for an exam that fails a checksum."""
    return DamagedError(msg("Exam {id} is damaged; restore the latest backup to mend it.", id=exam_id))


def damaged_card(patient_id: str) -> DamagedError:
    """Make the error for a patient's card that fails its checksum."""
    return DamagedError(
        msg("The card of patient {id} is damaged; restore the latest backup to mend it.", id=patient_id)
    )
