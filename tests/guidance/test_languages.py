"""The catalogues, the choice of language and units, and names that stay text."""

import ast
import random
import re
from pathlib import Path

import pytest

import navcore
from navcore.guidance import phrases
from navcore.guidance.catalogue import entries_of
from navcore.guidance.locales import CATALOGUES
from tests.support.drawing import Drawing
from tools.simulation.drives import drive

LANGUAGES = ["de", "es", "fr", "it", "nl", "pl", "pt"]
PICTURE = "a" + " " * 30 + "b x" + "\n" * 4 + " " * 31 + "c"


def entries(name):
    return entries_of(Path(CATALOGUES, name).read_text(encoding="utf-8"))


def phrases_in_the_source():
    found = {*phrases.HEADINGS, *phrases.ORDINALS, *phrases.TURNS.values()}
    groups = (*phrases.BY_SIDE.values(), *phrases.ARRIVALS, *phrases.ARRIVALS_WITH_GAP)
    found |= {phrase for group in groups for phrase in group}
    for path in Path(CATALOGUES).parent.glob("*.py"):
        for call in (
            one for one in ast.walk(ast.parse(path.read_text())) if isinstance(one, ast.Call)
        ):
            is_said = ast.unparse(call.func).rpartition(".")[2] in ("say", "counted")
            if is_said and isinstance(call.args[0], ast.Constant):
                found.add(call.args[0].value)
    return found - {"{action}"}


def test_the_template_has_every_phrase():
    assert entries("navcore.pot").keys() - {""} == phrases_in_the_source()
    assert sorted(path.stem for path in Path(CATALOGUES).glob("*.po")) == LANGUAGES


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_phrase_exists_in_every_language(language):
    own = entries(f"{language}.po")
    plurals = int(re.search(r"nplurals=(\d)", own.pop("")[0])[1])
    assert own.keys() == phrases_in_the_source()
    for phrase, forms in own.items():
        is_counted = phrase in ("{count} mile", "{count} kilometre")
        assert len(forms) == (plurals if is_counted else 1) and all(forms)
        for form in forms[is_counted:]:  # the first may spell out "one"
            assert sorted(re.findall(r"{.*?}", form)) == sorted(re.findall(r"{.*?}", phrase))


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
    assert re.fullmatch(rf"In \d+0 {unit}, turn right onto Mill Lane", said[2])
    assert ("miles" in said[1]) == (units == "imperial")


@pytest.mark.parametrize("name", ["{name}", "%s", "{0!r} {road} $& \\1"])
def test_names_stay_text(tmp_path, name):
    drawing = Drawing(PICTURE, {"abx": "name=A", "bc": f"name={name}"}).compile(tmp_path)
    for language in ("en", *LANGUAGES):
        assert name in drawing.route("ac", language=language).steps[1].instruction
        assert sum(name in one for one in spoken(drawing, language=language)) == 3
