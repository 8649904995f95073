"""The catalogues, the choice of language and units, and names that stay text."""

import ast
import functools
import os
import random
import re
from pathlib import Path

import pytest
from babel.messages.pofile import read_po

import navcore
from navcore.guidance import lengths, phrases
from navcore.guidance.catalogue import catalogue_of, read_catalogue
from navcore.guidance.locales import CATALOGUES
from navcore.toolchain.catalogues import compile_catalogues
from tests.support.drawing import Drawing
from tools.simulation.drives import drive

LANGUAGES = ["de", "es", "fr", "it", "nl", "pl", "pt"]
PICTURE = "a" + " " * 30 + "b x" + "\n" * 4 + " " * 31 + "c"


def messages_in(name):
    with open(Path(CATALOGUES, name), "rb") as file:
        return read_po(file, abort_invalid=True)


def entries(name):
    """Each phrase's translation, or those of its plural forms. A fuzzy one counts as none."""
    forms = {}
    for message in messages_in(name):
        if message.pluralizable and not message.fuzzy:
            forms[message.id[0]] = list(message.string)
        elif message.id and not message.fuzzy:
            forms[message.id] = [message.string]
    return forms


UNITS = [
    *lengths.AFTER_IN[3:],
    *lengths.WITH_FOR[3:],
    lengths.OF_METRES,
    lengths.OF_TONNES,
]


@functools.cache
def phrases_in_the_source():
    found = {*phrases.HEADINGS, *phrases.ORDINALS, *phrases.TURNS.values()}
    found |= {phrases.NEW_ROUTE, phrases.LEFT_ROUTE, phrases.NOT_ON_ROUTE}
    found |= {phrases.SIGNAL_LOST, phrases.SIGNAL_FOUND}
    found |= {phrases.SERVER_LOST, phrases.SERVER_FOUND}
    found |= {phrase for phrase, _ in phrases.LIMITS.values()}
    groups = (
        *phrases.BY_SIDE.values(),
        *phrases.PATHS.values(),
        *phrases.ARRIVALS,
        *phrases.ARRIVALS_WITH_GAP,
        *phrases.NAMED_ARRIVALS,
        *phrases.NAMED_ARRIVALS_WITH_GAP,
        lengths.AFTER_IN[:3],
        lengths.WITH_FOR[:3],
        *((unit.singular, unit.decimal) for unit in UNITS),
    )
    found |= {phrase for group in groups for phrase in group}
    package = Path(CATALOGUES).parent.parent
    for path in (*package.glob("guidance/*.py"), *package.glob("navigation/*.py")):
        for call in (
            one for one in ast.walk(ast.parse(path.read_text())) if isinstance(one, ast.Call)
        ):
            is_said = ast.unparse(call.func).rpartition(".")[2] in ("say", "counted")
            if is_said and isinstance(call.args[0], ast.Constant):
                found.add(call.args[0].value)
    return found - {"{action}"}


def test_the_template_has_every_phrase():
    assert entries("navcore.pot").keys() == phrases_in_the_source()
    assert sorted(path.stem for path in Path(CATALOGUES).glob("*.po")) == LANGUAGES


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_phrase_exists_in_every_language(language):
    own = entries(f"{language}.po")
    plurals = messages_in(f"{language}.po").num_plurals
    assert own.keys() == phrases_in_the_source()
    for phrase, forms in own.items():
        is_counted = phrase in (unit.singular for unit in UNITS)
        assert len(forms) == (plurals if is_counted else 1) and all(forms)
        for form in forms[is_counted:]:  # the first may spell out "one"
            assert sorted(re.findall(r"{.*?}", form)) == sorted(re.findall(r"{.*?}", phrase))


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_compiled_catalogues_are_current(language):
    say = catalogue_of(language)
    for phrase, forms in entries(f"{language}.po").items():
        if len(forms) == 1:
            assert say(phrase) == forms[0]


def test_polish_has_three_plural_forms():
    counted = catalogue_of("pl").counted
    said = [counted("{count} mile", "{count} miles", count) for count in (1, 2, 5, 12, 22)]
    assert said == ["1 milę", "2 mile", "5 mil", "12 mil", "22 mile"]


@pytest.mark.parametrize("language", ["", "cy", "tlh"])
def test_a_new_language_is_compiled_from_the_template(tmp_path, language):
    text = Path(CATALOGUES, "navcore.pot").read_text(encoding="utf-8")
    for old, new in (
        ("Language: ", f"Language: {language}"),
        ("(n != 1)", "(n > 2)"),
        ('"turn left"\nmsgstr ""', '"turn left"\nmsgstr "trowch i\'r chwith"'),
        ('msgid "turn right"\nmsgstr ""', '#, fuzzy\nmsgid "turn right"\nmsgstr "unsure"'),
        ('msgstr[0] ""', 'msgstr[0] "few"'),
        ('msgstr[1] ""', 'msgstr[1] "many"'),
    ):
        assert old in text
        text = text.replace(old, new)
    source = tmp_path / "xx.po"
    target = tmp_path / "xx.mo"
    source.write_text(text, encoding="utf-8-sig")
    with pytest.raises(navcore.InputError, match="has not been compiled"):
        read_catalogue(target)
    compile_catalogues(tmp_path, if_stale=True)
    say = read_catalogue(target)
    assert say("turn left") == "trowch i'r chwith"
    assert [say("turn right"), say("continue")] == ["turn right", "continue"]
    assert [say.counted("{count} mile", "{count} miles", n) for n in (2, 3)] == ["few", "many"]

    source.write_text(text.replace("trowch", "tro"), encoding="utf-8")
    os.utime(target, (0, 0))
    compile_catalogues(tmp_path, if_stale=True)
    assert read_catalogue(target)("turn left") == "tro i'r chwith"


def spoken(drawing, **options):
    route = drawing.route("ac", **options)
    log = drive(drawing.router.navigate(route), route, random.Random(1), noise_m=0)
    return [state.announcement for _, state in log if state.announcement]


@pytest.fixture(scope="module")
def corner(tmp_path_factory):
    ways = {
        "abx": "name=A | highway=primary",
        "bc": "name=Mill Lane | name:de=Mühlweg | name:fr=Moulin",
    }
    return Drawing(PICTURE, ways).compile(tmp_path_factory.mktemp("corner"), languages=["de"])


def test_languages_fall_back_and_use_the_names_compiled(corner):
    def turn(language):
        return corner.route("ac", language=language).steps[1]

    assert turn("de") == turn("de-AT") == turn("de_at.UTF-8")
    assert [turn(one).name for one in ("de", "fr", "en")] == ["Mühlweg", "Mill Lane", "Mill Lane"]
    assert len({turn(one).instruction for one in ["en", *LANGUAGES]}) == 8
    with pytest.raises(navcore.InputError, match="no directions in .xx.; choose from de, en"):
        turn("xx")
    with pytest.raises(navcore.InputError, match="units"):
        corner.route("ac", units="furlongs")


@pytest.mark.parametrize(
    ("language", "units", "unit"),
    [("en", "metric", "metres"), ("en-US", "imperial", "feet"), ("en-GB", "imperial", "yards")],
)
def test_units(corner, language, units, unit):
    said = spoken(corner, language=language, units=units)
    for call in said[1:3]:
        assert re.fullmatch(rf"In (\d+0 {unit}|0\.\d miles), turn right onto Mill Lane", call)
    assert re.fullmatch(rf"In \d+0 {unit}, you will arrive at your destination", said[-2])
    assert any("metres" in call for call in said) == (units == "metric")
    assert ("miles" in said[1]) == (units == "imperial")


@pytest.mark.parametrize("name", ["{name}", "%s", "{0!r} {road} $& \\1"])
def test_names_stay_text(tmp_path, name):
    drawing = Drawing(PICTURE, {"abx": "name=A", "bc": f"name={name}"}).compile(tmp_path)
    for language in ("en", *LANGUAGES):
        assert name in drawing.route("ac", language=language).steps[1].instruction
        assert sum(name in one for one in spoken(drawing, language=language)) == 3
