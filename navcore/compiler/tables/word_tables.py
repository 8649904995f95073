"""Writes the inverted index: for each word, the places named by it, and those that lie in it."""

from collections.abc import Callable, Iterable

import numpy as np

from navcore.common.arrays import Array, distinct, offsets, ranges
from navcore.common.progress import Tick
from navcore.compiler.places.columns import Growing, Lists, halves_of, pairs_of
from navcore.compiler.places.entries import FLAGS, NUMBER, Entries
from navcore.compiler.places.texts import TextPool, Texts
from navcore.format import places
from navcore.pack.write import PackWriter
from navcore.places.spellings import spellings

_Postings = tuple[Array, Array]  # a word's number in the pool, and a place that has the word


def _name_words(name: str) -> set[str]:
    """The words of a name, in all its spellings."""
    return {word for spelling in spellings(name) for word in spelling}


def _kind_words(kind: str) -> list[str]:
    return [] if kind in (places.STREET, places.POSTCODE) else [places.CATEGORY_MARK + kind]


def _postcode_words(postcode: str) -> list[str]:
    return [places.postcode_word(postcode)]


def _conscription_words(number: str) -> list[str]:
    return [places.CONSCRIPTION_MARK + number.partition("/")[0]]


def _conscribed(houses: Lists) -> Lists:
    """Each place's house numbers that start with a conscription number."""
    rows = houses.flat() if (houses.items[:, FLAGS] & places.CONSCRIBED).any() else houses.items[:0]
    is_kept = rows[:, FLAGS] & places.CONSCRIBED > 0
    owners = houses.owners()[: len(rows)][is_kept]
    return Lists.grouped(owners, rows[is_kept, NUMBER], len(houses.counts))


def _postings(
    pool: TextPool,
    texts: Texts,
    columns: list[Array | Lists],
    words_of: Callable[[str], Iterable[str]],
) -> _Postings:
    """The words of each place's texts in some columns. Each distinct text is split only once."""
    lists = [column if isinstance(column, Lists) else Lists.single(column) for column in columns]
    each, text_rows = texts.distinct(np.concatenate([column.flat() for column in lists]))
    words = Growing()
    sizes = Growing()
    for text in each:
        numbers = list(map(pool, words_of(text)))
        words.extend(numbers)
        sizes.extend((len(numbers),))
    counts = sizes.values()
    found = Lists(offsets(counts)[:-1], counts, words.values())[text_rows]
    return found.flat(), np.concatenate([column.owners() for column in lists]).repeat(found.counts)


def _write_lists(
    writer: PackWriter, name: str, parts: list[_Postings], rows: Array, place_count: int
) -> Array:
    """Write one kind of posting lists, and return their offsets. `rows` renumbers the words."""
    pairs = np.concatenate([pairs_of(rows[words], owners) for words, owners in parts])
    pairs = distinct(pairs, in_place=True)
    words, owners = halves_of(pairs[pairs.searchsorted(1 << 32) :])  # but for the empty word's
    writer.add(name, {"byte": owners.astype(places.posting_code(place_count)).view(np.uint8)})
    return offsets(np.bincount(words, minlength=rows.max() + 1)[1:])


def write_words(
    writer: PackWriter, entries: Entries, texts: Texts, regions: Array, tick: Tick
) -> None:
    """Write the words of the places, and those of the regions' names that are no town's too."""
    pool = TextPool()
    is_postcode = entries.kind == texts.number_of(places.POSTCODE)
    named = [
        _postings(pool, texts, [entries.name * ~is_postcode, entries.others], _name_words),
        _postings(pool, texts, [entries.name * is_postcode], _postcode_words),
        _postings(pool, texts, [_conscribed(entries.houses)], _conscription_words),
        _postings(pool, texts, [entries.kind], _kind_words),
    ]
    tick(0.5)
    placed = [
        _postings(pool, texts, [entries.town, entries.street, entries.districts], _name_words),
        _postings(pool, texts, [entries.postcodes], _postcode_words),
    ]
    tick(0.7)
    country = writer.country or ""
    wider = list(
        texts.each(np.setdiff1d(np.append(regions, distinct(entries.region)), entries.town))
    )
    if texts.number_of(country) not in entries.town:
        wider.append(country)
    for name in wider:
        for word in filter(None, (*_name_words(name), "".join(places.words_of(name)))):
            pool(places.REGION_MARK + word)
    words, rows = pool.finish()
    count = len(entries.lat)
    spelt = words.encoded[1:]
    first = offsets(spelt.counts + 1)
    columns = {
        "first": first,
        "named": _write_lists(writer, "places/named", named, rows, count),
        "placed": _write_lists(writer, "places/placed", placed, rows, count),
    }
    writer.add("places/word", columns)
    text = np.full(first[-1] + 1, ord("\n"), np.uint8)
    text[ranges(first[:-1] + 1, spelt.counts)] = spelt.flat()
    writer.add("places/text", {"byte": text})
