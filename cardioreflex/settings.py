"""The workstation's saved settings."""

import json
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cardioreflex.errors import InputError, StorageError, cannot_read, cannot_write
from cardioreflex.files import decode_text, write_whole
from cardioreflex.folders import data_dir, settings_dir, settings_file
from cardioreflex.i18n import Language, msg, system_language

__all__ = [
    "AlarmLimits",
    "MouthSensor",
    "Settings",
    "data_dir",
    "load_settings",
    "save_settings",
    "settings_dir",
]


class AlarmLimits(BaseModel):
    """When the workstation calls the operator."""

    model_config = ConfigDict(frozen=True)

    pause_s: float = Field(default=3.0, ge=1.5, le=10)
    low_bpm: int = Field(default=40, ge=20, le=80)
    high_bpm: int = Field(default=180, ge=100, le=250)


class MouthSensor(BaseModel):
    """A pressure sensor on a spare input: mmHg = (counts − `zero_counts`) × `mmhg_per_count`.

    `identity` tells its amplifier from others of the `kind`: a USB serial number, or else the port.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    kind: str
    identity: str
    input: str
    zero_counts: float
    mmhg_per_count: float


class StopLimits(BaseModel):
    """When a stop rule applies. They are this project's convention, for the department to review."""

    model_config = ConfigDict(frozen=True)

    standing_systolic: int = Field(default=80, ge=60, le=110)
    standing_fall: int = Field(default=60, ge=20, le=90)
    effort_systolic: int = Field(default=220, ge=160, le=260)
    effort_diastolic: int = Field(default=120, ge=95, le=140)
    resting_systolic: int = Field(default=180, ge=140, le=220)
    resting_diastolic: int = Field(default=110, ge=90, le=130)
    vagal_pause_s: float = Field(default=3.0, ge=1.5, le=6)
    vagal_fall: int = Field(default=50, ge=20, le=80)


class Settings(BaseModel):
    """What the Settings dialog saves. It never holds a password."""

    model_config = ConfigDict(frozen=True, extra="allow")

    format: Literal[1] = 1
    language: Language = Field(default_factory=system_language)
    theme: Literal["system", "light", "dark"] = "system"
    clinic: str = ""
    logo: str = ""
    operators: tuple[str, ...] = ()
    physicians: tuple[str, ...] = ()
    device: str = ""
    mouth_sensor: MouthSensor | None = None
    protocol: str = "screening"
    mains_hz: Literal[50, 60] = 50
    norms: str = "age"
    # Whether whoever kept an older norm set has been offered the age-related one.
    age_norms_offered: bool = False
    archive: str = ""
    backup_folder: str = ""
    # The passphrase has a file of its own.
    backup_encrypted: bool = False
    paper: Literal["a4", "letter"] = "a4"
    sound: bool = True
    microvariation: bool = False
    alarms: AlarmLimits = AlarmLimits()
    stops: StopLimits = StopLimits()


def load_settings() -> Settings:
    """Read the saved settings, or give the defaults if there are none."""
    path = settings_file()
    try:
        return Settings.model_validate(json.loads(decode_text(path.read_bytes())))
    except FileNotFoundError:
        return Settings()
    except OSError as error:
        raise InputError(cannot_read(path, error)) from error
    except (ValidationError, json.JSONDecodeError) as error:
        raise InputError(
            msg(
                "The settings in {path} are damaged or from a newer release; mend or remove the file.",
                path=str(path),
            )
        ) from error


def save_settings(settings: Settings) -> None:
    """Save the settings."""
    folder = settings_dir()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(cannot_write(folder, error)) from error
    write_whole(settings_file(), settings.model_dump_json(indent=2).encode())
