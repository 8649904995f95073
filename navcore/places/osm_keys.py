"""The OpenStreetMap key of each kind of place, which Nominatim calls its class.

A pack keeps only a tag's value. Values that are not listed are taken for amenities.
"""

_VALUES = {
    "place": """city town village hamlet borough suburb quarter neighbourhood district locality
        island square isolated_dwelling farm house point postcode""",
    "railway": "station halt tram_stop",
    "aeroway": "aerodrome terminal",
    "highway": "services rest_area bus_stop junction",
    "natural": "peak beach",
    "landuse": "retail industrial commercial cemetery",
    "tourism": """alpine_hut apartment aquarium artwork attraction camp_pitch camp_site
        caravan_site chalet gallery guest_house hostel hotel information motel museum picnic_site
        theme_park viewpoint wilderness_hut zoo""",
    "leisure": """adult_gaming_centre amusement_arcade beach_resort bird_hide bowling_alley common
        dance dog_park escape_game fishing fitness_centre fitness_station garden golf_course
        hackerspace horse_riding ice_rink marina miniature_golf nature_reserve park pitch
        playground recreation_ground resort sauna slipway sports_centre sports_hall stadium
        swimming_pool track water_park""",
    "historic": """aqueduct archaeological_site battlefield boundary_stone castle city_gate
        citywalls fort manor memorial milestone mine monument ruins ship tomb tower wayside_cross
        wayside_shrine wreck""",
    "healthcare": """alternative audiologist blood_donation centre counselling hospice laboratory
        midwife occupational_therapist optometrist physiotherapist podiatrist psychotherapist
        rehabilitation speech_therapist""",
    "craft": """blacksmith brewery builder carpenter caterer distillery dressmaker electrician
        electronics_repair gardener glaziery handicraft hvac jeweller joiner key_cutter
        metal_construction painter photographer plumber roofer sawmill shoemaker signmaker
        stonemason upholsterer watchmaker window_construction winery""",
    "shop": """alcohol antiques appliance art baby_goods bag bakery bathroom_furnishing beauty bed
        beverages bicycle boat bookmaker books boutique butcher camera car car_parts car_repair
        caravan carpet charity cheese chemist chocolate clothes coffee computer confectionery
        convenience copyshop cosmetics craft curtain dairy deli department_store doityourself
        dry_cleaning e-cigarette electrical electronics erotic estate_agent fabric
        fashion_accessories fishing_tackle flooring florist frame frozen_food funeral_directors
        furniture games garden_centre gas general gift greengrocer hairdresser hairdresser_supply
        hardware health_food hearing_aids herbalist hifi houseware interior_decoration jewelry
        kiosk kitchen laundry leather lighting locksmith lottery mall massage medical_supply
        mobile_phone money_lender motorcycle music musical_instrument newsagent
        nutrition_supplements optician outdoor paint party pastry pawnbroker perfumery pet
        pet_grooming photo seafood second_hand sewing shoe_repair shoes sports stationery
        storage_rental supermarket tailor tattoo tea telecommunication ticket tiles tobacco toys
        trade travel_agency tyres vacant variety_store video video_games watches wholesale wine""",
}
_KEYS = {value: key for key, values in _VALUES.items() for value in values.split()}
# The kinds that are navcore's own words, and the keys that serve as kinds where values say little.
_TAGS = {
    "address": ("place", "house"),
    "street": ("highway", "road"),
    **{key: (key, "yes") for key in (*_VALUES, "amenity", "building", "office")},
    "craft": ("shop", "craft"),
}


def tag_of(kind: str) -> tuple[str, str]:
    """The key and the value for a Place's kind."""
    return _TAGS.get(kind) or (_KEYS.get(kind, "amenity"), kind)
