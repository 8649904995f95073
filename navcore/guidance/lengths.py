"""Distances and size limits in words, rounded as one would say them.

Many languages inflect a unit after a preposition, so each use of a length has its own phrases.
"""

from typing import NamedTuple

from navcore.guidance.catalogue import Catalogue
from navcore.guidance.locales import IMPERIAL, Locale

FOOT_M = 0.3048
YARD_M = 0.9144
MILE_M = 1609.344


class Unit(NamedTuple):
    """The phrases for an amount in one unit."""

    singular: str
    plural: str
    decimal: str


class Forms(NamedTuple):
    """The phrases for a distance in one grammatical case. Small units come in tens."""

    metres: str
    feet: str
    yards: str
    kilometres: Unit
    miles: Unit


AFTER_IN = Forms(
    "{count} metres",
    "{count} feet",
    "{count} yards",
    Unit("{count} kilometre", "{count} kilometres", "{whole}.{tenths} kilometres"),
    Unit("{count} mile", "{count} miles", "{whole}.{tenths} miles"),
)
WITH_FOR = Forms(
    "for {count} metres",
    "for {count} feet",
    "for {count} yards",
    Unit("for {count} kilometre", "for {count} kilometres", "for {whole}.{tenths} kilometres"),
    Unit("for {count} mile", "for {count} miles", "for {whole}.{tenths} miles"),
)
OF_METRES = Unit("of {count} metre", "of {count} metres", "of {whole}.{decimals} metres")
OF_TONNES = Unit("of {count} tonne", "of {count} tonnes", "of {whole}.{decimals} tonnes")


def size(say: Catalogue, amount: float, unit: Unit) -> str:
    """A limit on a vehicle's size, to a hundredth of its unit."""
    whole, hundredths = divmod(round(100 * amount), 100)
    if hundredths:
        return say(unit.decimal, whole=whole, decimals=f"{hundredths:02}".rstrip("0"))
    return say.counted(unit.singular, unit.plural, whole)


def rounded(say: Catalogue, locale: Locale, metres: float, forms: Forms = AFTER_IN) -> str:
    """A distance that is the rounder, the longer it is."""
    small = metres / _small_unit_m(locale)
    large = metres / _large_unit_m(locale)
    if small < 95:
        small_step = 10
    elif small < 500:
        small_step = 50
    else:
        small_step = 100
    if large < 1:
        step_in_tenths = 1
    elif large < 3:
        step_in_tenths = 5
    else:
        step_in_tenths = 10
    return _length(say, locale, metres, forms, small_step, step_in_tenths)


def measured(say: Catalogue, locale: Locale, metres: float) -> str:
    """A distance to ten metres, yards or feet, or to a tenth of the larger unit."""
    return _length(say, locale, metres, AFTER_IN, small_step=10, step_in_tenths=1)


def _small_unit_m(locale: Locale) -> float:
    if locale.units != IMPERIAL:
        return 1
    return YARD_M if locale.uses_yards else FOOT_M


def _large_unit_m(locale: Locale) -> float:
    return MILE_M if locale.units == IMPERIAL else 1000


def _length(
    say: Catalogue,
    locale: Locale,
    metres: float,
    forms: Forms,
    small_step: int,
    step_in_tenths: int,
) -> str:
    """A distance in the small unit if it takes few enough of those, else in the large one."""
    is_imperial = locale.units == IMPERIAL
    count = max(10, small_step * round(metres / _small_unit_m(locale) / small_step))
    if not is_imperial and count < 1000:
        return say(forms.metres, count=count)
    if is_imperial and locale.uses_yards and count <= 500:
        return say(forms.yards, count=count)
    if is_imperial and not locale.uses_yards and count <= 1000:
        return say(forms.feet, count=count)
    steps = round(10 / step_in_tenths * (metres / _large_unit_m(locale)))
    whole, tenths = divmod(steps * step_in_tenths, 10)
    unit = forms.miles if is_imperial else forms.kilometres
    if tenths:
        return say(unit.decimal, whole=whole, tenths=tenths)
    return say.counted(unit.singular, unit.plural, whole)
