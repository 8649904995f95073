"""Words that people shorten, leave out, or use for a kind of place, as `words_of` folds them."""

from navcore.format.places import CATEGORY_MARK

_SHORTENED = (
    # English
    "street st str, road rd, avenue ave av, lane ln la, drive dr drv, close cl clo, court ct crt,"
    "crescent cres cr cresc, place pl, square sq, "
    "terrace ter terr tce, gardens gdns gdn, grove gr gro grv,"
    "boulevard blvd bd, highway hwy, parkway pkwy, circle cir, "
    "way wy, walk wk wlk, park pk, parade pde,"
    "heights hts, estate est, industrial ind, green grn, hill hl, "
    "view vw, mount mt, fort ft, saint st,"
    "north n, south s, east e, west w, northeast ne, northwest nw, southeast se, southwest sw,"
    "upper upr, lower lwr, great gt, centre ctr center, station stn, trail trl, alley aly,"
    # Others
    "strasse str, platz pl, gasse g, sankt st, doktor dr, professor prof, straat str, sint st,"
    "rue r, chemin ch, route rte, impasse imp, allee all, sainte ste, "
    "rua r, avenida av avda, travessa tv trav,"
    "praca pc pca, largo lg, estrada estr, doutor dr, sao s, "
    "santa sta, santo sto, calle c, plaza pza pl,"
    "carretera ctra, paseo po, via v, viale vle, piazza pza, "
    "corso cso, ulica ul, aleja al, plac pl"
)
GENERIC = frozenset(
    "street road avenue lane drive close court crescent place square "
    "terrace gardens grove boulevard "
    "way walk strasse platz gasse weg allee straat rue chemin rua "
    "avenida travessa calle via triq ulica "
    "the of and de da do dos das du des la le el di del der am an im".split()
)
FILLERS = frozenset(
    "the in at near nearest nearby me no nr number of and de da do dos das em en uk usa 〒".split()
)
BEFORE_NUMBERS = frozenset("unit units flat flats no nr".split())
AFTER_NUMBERS = frozenset("bis ter to and".split())
ENDINGS = {"str": ("asse", "aat"), "pl": ("atz", "ein")}

_CATEGORIES = {
    "pharmacy chemist": "chemist, drugstore",
    "pharmacy": "apotheke, pharmacie, farmacia, apotheek, apteka, 薬 局",
    "fuel": "fuel, petrol, petrol station, gas, gas station, "
    "fuel station, filling station, diesel, "
    "tankstelle, station service, gasolinera, combustivel, benzina, tankstation, stacja paliw",
    "charging_station": "charger, charging, ev charger, ev charging, ladestation, ladesaule, "
    "borne de recharge, carregador, laadpaal, ladowarka",
    "station halt": "station, train station, railway station, "
    "bahnhof, gare, estacion, estacao, stazione, dworzec, 駅",
    "hospital": "krankenhaus, hopital, ospedale, ziekenhuis, szpital, 病 院",
    "parking": "car park, parking lot, parkplatz, aparcamiento, estacionamento, parcheggio",
    "supermarket": "grocery, groceries, supermarkt, supermarche, supermercado, supermercato",
    "toilets": "toilet, wc, restroom, toilette, toiletten",
    "atm": "cash, cash machine, cashpoint, geldautomat",
    "doctors": "doctor, gp, arzt",
    "cafe": "coffee, coffee shop",
    "police": "police station, polizei",
    "aerodrome": "airport, flughafen",
    "place_of_worship": "church",
    "car_repair": "garage, mechanic",
    "bakery": "backerei, boulangerie",
    "supermarket convenience": "shop, store",
}
_KINDS_BY_PHRASE = {
    phrase.strip(): kinds.split()
    for kinds, phrases in _CATEGORIES.items()
    for phrase in phrases.split(",")
}


def _equivalents() -> dict[str, set[str]]:
    """Each word's abbreviations, and each abbreviation's words."""
    equivalents: dict[str, set[str]] = {}
    for full, *short in map(str.split, _SHORTENED.split(",")):
        equivalents.setdefault(full, set()).update(short)
        for abbreviation in short:
            equivalents.setdefault(abbreviation, set()).add(full)
    return equivalents


EQUIVALENTS = _equivalents()


def category_words(words: list[str]) -> list[str]:
    """The index words of the kinds of place that a phrase may stand for.

    The map's own word for a kind needs no entry in the table here.
    """
    phrase = " ".join(words)
    singular = phrase[:-3] + "y" if phrase.endswith("ies") else phrase.removesuffix("s")
    kinds = (
        kind
        for form in (phrase, singular)
        for kind in (form.replace(" ", "_"), *_KINDS_BY_PHRASE.get(form, ()))
    )
    return [CATEGORY_MARK + kind for kind in dict.fromkeys(kinds)]
