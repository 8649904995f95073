"""A map's own addresses, dressed as people there write them, and how well search reads them.

    python -m tools.simulation.dressings MAPS PACKS [COUNT]

A way of writing is a format string. Its fields are:

    number, street, town, postcode   as mapped; STREET, SHORT and TOWN in capitals
    short, bare, latin               the street shortened, without "Street" or an ordinal's ending,
                                     and in ASCII
    number_joined, number_long, number_latin, postcode_joined
                                     without spaces and hyphens, with "корпус", and in ASCII
    flat, floor, four, firm, person  made up: two numbers, four digits, and two names
"""

import random
import re
import sys
import tomllib
from collections import Counter, defaultdict
from pathlib import Path

from anyascii import anyascii

import navcore
from tools.simulation.addresses import SHORT, sought_in
from tools.simulation.drives import apart

SURE = 0.8
SAME_HOUSE_M = 150
_SHORT = SHORT | {"boulevard": "blvd", "court": "ct", "terrace": "ter", "parkway": "pkwy"}
_SHORT |= {"north": "n", "south": "s", "east": "e", "west": "w"}
_SHORT |= {"улица": "ул.", "переулок": "пер.", "проспект": "пр-т", "площадь": "пл."}
_RUSSIAN_TYPES = ("ул.", "пер.", "пр-т", "пл.")
_TYPES = ("street", "straße", "улица")


def places(name="ways_of_writing.toml"):
    """For each place its map, its made-up names and its ways of writing."""
    return tomllib.loads(Path(__file__).with_name(name).read_text("utf-8"))


def _shortened(street):
    """A street with its usual short forms. Russian then has the kind of street first."""
    words = [
        short.title() if (short := _SHORT.get(word.lower())) and word.istitle() else short or word
        for word in street.split()
    ]
    words.sort(key=lambda word: word not in _RUSSIAN_TYPES)
    return re.sub("straße$", "str.", " ".join(words))


def _bare(street):
    if re.search(r"\d(st|nd|rd|th)\b", street):
        return re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _shortened(street))
    return " ".join(word for word in street.split() if word.lower() not in _TYPES)


def dressed(way, sought, place, chance, town=None):
    """One address in one way. A field that the map lacks is left out."""
    number = chance.choice(re.split(r"\s*[;,]\s*", sought.number))
    postcode = sought.postcode or place.get("postcode", "")
    short = _shortened(sought.street)
    town = town or place["town"]
    umlauts = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
    text = way.format(
        **{"number": number, "street": sought.street, "town": town, "postcode": postcode},
        **{"STREET": sought.street.upper(), "SHORT": short.upper(), "TOWN": town.upper()},
        **{"short": short, "bare": _bare(sought.street)},
        latin=anyascii(sought.street.translate(umlauts)).replace("'", ""),
        number_joined=re.sub("[ -]", "", number) if "к" in number or place.get("box") else number,
        number_long=number.replace(" к", ", корпус "),
        number_latin=anyascii(number),
        postcode_joined=postcode.replace(" ", "").lower(),
        **{"flat": chance.randint(1, 24), "floor": chance.randint(1, 5)},
        four=chance.randint(1000, 9999),
        **{"firm": chance.choice(place["firms"]), "person": chance.choice(place["people"])},
    )
    return re.sub(r"(?<!\w)D-(?= )|^, |(?<=,) ?,", "", text)


def addresses_of(maps, place):
    """A place's addresses that a number and a street tell apart, and all of them by street."""
    south, west, north, east = place.get("box", (-90, -180, 90, 180))
    by_street = defaultdict(list)
    for sought in sought_in(Path(maps) / "osm" / place["map"]):
        if south < sought.location[0] < north and west < sought.location[1] < east:
            by_street[sought.street].append(sought)
    single = []
    for houses in by_street.values():
        twins = defaultdict(list)
        for house in houses:
            twins[house.number.lower()].append(house.location)
        single += [
            house
            for house in houses
            if house.number[0].isdigit()
            and all(apart(house.location, at) < SAME_HOUSE_M for at in twins[house.number.lower()])
        ]
    return single, by_street


def _numbers(text):
    return {re.sub(r"\W", "", part.lower()) for part in re.split("[;,]", text)}


def is_right(place, sought):
    """Whether a result is that house, or a shop or the like with its number."""
    has_number = _numbers(place.number) & _numbers(sought.number) and not place.is_estimated
    return bool(has_number) and apart(place.location, sought.location) < SAME_HOUSE_M


def tried(router, single, place, ways, count, seed=1):
    """Counts of the texts, and of those right first, sure, and wrong but sure; and the misses."""
    chance = random.Random(seed)
    counts = Counter()
    misses = []
    for sought in chance.sample(single, min(count, len(single))):
        for way in ways:
            text = dressed(way, sought, place, chance)
            found = router.search(text, limit=1)
            right = bool(found) and is_right(found[0], sought)
            sure = bool(found) and found[0].score >= SURE
            counts.update(texts=1, right=right, sure=sure, wrong_and_sure=sure and not right)
            if not (right and sure):
                misses.append((right, text, sought, found))
    return counts, misses


def _numbers_in(house):
    """The whole numbers that a house has, with those within a range."""
    numbers = [int(digits) for digits in re.findall(r"\d+", house.number)]
    return {*numbers, *range(numbers[0], numbers[-1])} if numbers else set()


def _absent(sought, by_street, has_blocks, chance):
    """The address with a number that its street lacks, and with streets that the map lacks."""
    houses = by_street[sought.street]
    if has_blocks:
        block = sought.number.partition("-")[0]
        mapped = {house.number.rstrip("ABCD") for house in houses}
        lacking = sorted({f"{block}-{number}" for number in range(10, 100)} - mapped)
    else:
        used = set().union(*map(_numbers_in, houses))
        lacking = [str(number) for number in range(1, max(used) + 9) if number not in used]
    if lacking:
        yield "number", sought._replace(number=chance.choice(lacking))
    words = sought.street.split()
    other = chance.choice(list(by_street)).split()
    known = [set(street.split()) for street in by_street]
    for false in ([*words[:-1], other[-1]], [other[0], *words]):
        is_new = not any({*false} - {"The"} <= own for own in known)
        if len(words) > 1 and is_new and false[0] != false[1]:
            yield "street", sought._replace(street=" ".join(false))


def misled(router, single, by_street, place, ways, count, seed=1):
    """For each kind of false address, how many were tried, and those that got a sure result."""
    chance = random.Random(seed)
    counts = Counter()
    fooled = defaultdict(list)
    whole = [way for way in ways if "{bare}" not in way]  # which may drop what made it false
    with_town = [way for way in ways if "{town}" in way.lower()]
    for sought in chance.sample(single, min(count, len(single))):
        town = chance.choice(place["other_towns"])
        texts = [("town", dressed(chance.choice(with_town), sought, place, chance, town))]
        for kind, false in _absent(sought, by_street, "box" in place, chance):
            texts.append((kind, dressed(chance.choice(whole), false, place, chance)))
        for kind, text in texts:
            counts[kind] += 1
            found = router.search(text, limit=1)
            if found and found[0].score >= SURE:
                fooled[kind].append((text, found[0]))
    return counts, fooled


def main(maps, packs, count="200"):
    for name, place in places().items():
        pack = Path(packs) / f"{place['map']}.navpack"
        if not pack.exists():
            navcore.compile_map(Path(maps) / "osm" / place["map"], pack, preset="small")
        router = navcore.Router(pack)
        single, by_street = addresses_of(maps, place)
        counts, misses = tried(router, single, place, place["ways"], int(count))
        false, fooled = misled(router, single, by_street, place, place["ways"], int(count))
        print(name, dict(counts), {kind: (len(fooled[kind]), false[kind]) for kind in false})
        for right, text, sought, found in sorted(misses, key=lambda miss: miss[0])[:12]:
            shown = [(one.label, one.score, one.unmatched) for one in found]
            print("  doubtful" if right else "  wrong", repr(text), sought.number, shown)
        for text, one in [pair for pairs in fooled.values() for pair in pairs[:4]]:
            print("  fooled", repr(text), one.label, one.score, one.unmatched)


if __name__ == "__main__":
    main(*sys.argv[1:])
