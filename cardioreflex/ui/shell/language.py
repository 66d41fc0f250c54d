"""Switching the language of the program's and Qt's own strings."""

from functools import cache

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QLocale, QTranslator

from cardioreflex.i18n import Language, set_language


def apply_language(lang: Language) -> None:
    """Choose the language of all that is built from now on, file choosers and number fields included."""
    set_language(lang)
    QLocale.setDefault(QLocale("ru_RU" if lang == "ru" else "en_GB"))
    QCoreApplication.removeTranslator(_russian())
    if lang == "ru":
        QCoreApplication.installTranslator(_russian())


@cache
def _russian() -> QTranslator:
    translator = QTranslator(QCoreApplication.instance())
    translator.load("qtbase_ru", QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath))
    return translator
