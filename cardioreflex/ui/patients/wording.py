"""Short descriptions of a patient: name, age, identity and health."""

from datetime import date

from cardioreflex.exam import Exam, Patient
from cardioreflex.exam.patient import DIABETES_NAMES, SEX_NAMES
from cardioreflex.i18n import format_date, nmsg, tr


def name_patient(patient: Patient) -> str:
    """Return the name, or say that there is none: an exam made from the command line may lack one."""
    return patient.name or tr("No name")


def count_years(years: int) -> str:
    """Return a number of years in words."""
    return str(nmsg("{n} year", "{n} years", years))


def name_with_age(patient: Patient, age_years: int | None = None) -> str:
    """Return the name and the age, which is today's unless one is given."""
    age_years = patient.age_on(date.today()) if age_years is None else age_years
    return name_patient(patient) + ("" if age_years is None else f", {count_years(age_years)}")


def identify_patient(patient: Patient) -> str:
    """Return what tells a patient from a namesake."""
    parts = [
        tr("born {day}", day=format_date(patient.birth_date)) if patient.birth_date else "",
        str(SEX_NAMES[patient.sex]) if patient.sex else "",
        tr("record no. {number}", number=patient.record_number) if patient.record_number else "",
    ]
    return " · ".join(filter(None, parts))


def distinguish_patient(patient: Patient) -> str:
    """Return the name with what tells the patient from a namesake."""
    return " · ".join(filter(None, (name_patient(patient), identify_patient(patient))))


def describe_health(patient: Patient) -> str:
    """Return diabetes and medication, as far as they are known."""
    parts = []
    if patient.diabetes is not None:
        name = DIABETES_NAMES[patient.diabetes]
        since = patient.diabetes_since
        parts.append(tr("{diabetes} since {year}", diabetes=name, year=since) if since else str(name))
    if patient.medication:
        parts.append(tr("takes: {medication}", medication=patient.medication))
    return " · ".join(parts)


def name_exam(exam: Exam) -> str:
    """Say whose exam it is and when it was, for a dialog that acts on it."""
    day = format_date(exam.started_at) if exam.started_at else ""
    return ", ".join(filter(None, (name_patient(exam.patient), day)))
