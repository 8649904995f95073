"""Reads the phrases of one language from its gettext file in `locale`."""

import functools
import json
import os
import re
from collections.abc import Callable

from navcore.common.lazy import importing
from navcore.guidance.locales import CATALOGUES, SOURCE_LANGUAGE

_FIELD = re.compile(r'^(msgid|msgstr)(_plural|\[\d+\])?\s+((?:".*"\s*)+)', re.MULTILINE)


def entries_of(text: str) -> dict[str, list[str]]:
    """Each phrase's translation, or those of its plural forms. A fuzzy one counts as none."""
    entries = {}
    for block in re.split(r"\n\s*\n", text):
        fields = [
            (name, "".join(json.loads(line, strict=False) for line in lines.strip().splitlines()))
            for name, _, lines in _FIELD.findall(block)
        ]
        if fields and not (fields[0][1] and re.search(r"^#,.*fuzzy", block, re.MULTILINE)):
            entries[fields[0][1]] = [value for name, value in fields if name == "msgstr"]
    return entries


class Catalogue:
    """A phrase that it lacks stays in English."""

    def __init__(self, entries: dict[str, list[str]]) -> None:
        self._forms = {key: own for key, own in entries.items() if own and all(own)}
        self._phrases = {key: own[0] for key, own in self._forms.items()}
        self._form_of: Callable[[int], int] = lambda count: count != 1
        if rule := re.search(r"plural=([^;]+)", self._phrases.get("", "")):
            with importing:
                from gettext import c2py

            self._form_of = c2py(rule[1])

    def __call__(self, phrase: str, **values: object) -> str:
        """Only the phrase is read for braces, so a value stays as it is."""
        own = self._phrases.get(phrase, phrase)
        return own.format_map(values) if values else own

    def counted(self, one: str, several: str, count: int) -> str:
        forms = self._forms.get(one)
        phrase = forms[self._form_of(count)] if forms else one if count == 1 else several
        return phrase.format(count=count)


@functools.cache
def catalogue_of(language: str) -> Catalogue:
    if language == SOURCE_LANGUAGE:
        return Catalogue({})
    with open(os.path.join(CATALOGUES, f"{language}.po"), encoding="utf-8-sig") as file:
        return Catalogue(entries_of(file.read()))
