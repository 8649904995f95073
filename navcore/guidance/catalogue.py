"""The phrases of one language, read by gettext from the catalogue that the build compiled."""

import functools
import os
from collections.abc import Callable

from navcore.common.lazy import importing
from navcore.errors import InputError
from navcore.guidance.locales import CATALOGUES, SOURCE_LANGUAGE


def _english_plural(singular: str, plural: str, count: int) -> str:
    return singular if count == 1 else plural


class Catalogue:
    """Translates phrases and fills in their fields. A phrase that it lacks stays in English."""

    def __init__(
        self,
        translated: Callable[[str], str] = str,
        plural_form: Callable[[str, str, int], str] = _english_plural,
    ) -> None:
        self._translated = translated
        self._plural_form = plural_form

    def __call__(self, phrase: str, **values: object) -> str:
        """A phrase with its values. Only the phrase is read for braces, so values stay as given."""
        text = self._translated(phrase)
        return text.format_map(values) if values else text

    def counted(self, singular: str, plural: str, count: int) -> str:
        """A phrase with a count, in the plural form that the language has for that count."""
        return self._plural_form(singular, plural, count).format(count=count)


def read_catalogue(path: str) -> Catalogue:
    """The catalogue in a .mo file."""
    with importing:
        from gettext import GNUTranslations

    try:
        with open(path, "rb") as file:
            translations = GNUTranslations(file)
    except FileNotFoundError:
        raise InputError(
            f"{path} has not been compiled: python -m navcore.toolchain.catalogues"
        ) from None
    return Catalogue(functools.cache(translations.gettext), translations.ngettext)


@functools.cache
def catalogue_of(language: str) -> Catalogue:
    if language == SOURCE_LANGUAGE:
        return Catalogue()
    return read_catalogue(os.path.join(CATALOGUES, f"{language}.mo"))
