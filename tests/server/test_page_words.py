"""The page's own words, in each language."""

import json
import re

from navcore.guidance.locales import catalogues
from tests.support.page_words import FOLDER, page_words

PHRASES = json.loads((FOLDER / "phrases.json").read_text("utf-8"))


def test_every_text_is_in_every_language_with_the_same_values():
    languages = {code.split("-")[0] for code in catalogues()} - {"en"}
    assert len(languages) == 7
    assert page_words() <= PHRASES.keys()
    for english, translations in PHRASES.items():
        assert translations.keys() == languages
        values = [sorted(re.findall(r"\{\w+\}", text)) for text in translations.values()]
        assert values == [sorted(re.findall(r"\{\w+\}", english))] * len(languages), english
