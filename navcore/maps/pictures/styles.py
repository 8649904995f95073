"""The colours of a picture, by what they stand for. What a style lacks is not drawn."""

from typing import NamedTuple

# Stand in place of colours on a one-bit display.
HATCHED = "hatched"
DOTTED = "dotted"
_BLACK = "#000000"
_WHITE = "#ffffff"
# The kinds of land and of site that have a colour other than their layer's.
_LAND = {
    "wood": "forest",
    "farm": "farmland farmyard greenfield greenhouse_horticulture plant_nursery",
    "town": "residential commercial retail garages brownfield",
    "works": "industrial railway landfill quarry",
    "sand": "sand beach",
    "rock": "bare_rock scree shingle",
    "ice": "glacier",
    "paving": "parking bicycle_parking",
}
COLOUR_OF_KIND = {kind: colour for colour, kinds in _LAND.items() for kind in kinds.split()}


class Style(NamedTuple):
    """A look for pictures. A road's outline has the road's name with " casing"."""

    colours: dict[str, str]
    is_one_bit: bool = False
    road_share: float = 1  # of the usual width of roads
    zoom_lag: float = 0  # by which the lesser roads show later


_DAY = {
    "ground": "#f2efe6",
    "water": "#9fd0e8",
    "ice": "#e4f1f4",
    "sand": "#f5ebc4",
    "farm": "#edeed6",
    "town": "#e9e4da",
    "works": "#e6dfe0",
    "rock": "#e2dfd8",
    "grass": "#d3e6b6",
    "wood": "#b7d69c",
    "site": "#ece4cf",
    "paving": "#dfdcd8",
    "building": "#d6cec1",
    "border": "#9b7fb0",
    "rail": "#8d8d94",
    "ferry": "#4c86b8",
    "path": "#a5825f",
    "service": _WHITE,
    "service casing": "#d0cabd",
    "street": _WHITE,
    "street casing": "#bfb8a9",
    "minor": "#fffbdc",
    "minor casing": "#b5ab85",
    "secondary": "#fbeb96",
    "secondary casing": "#b9a74f",
    "primary": "#fcc978",
    "primary casing": "#c28f3d",
    "motorway": "#f59a78",
    "motorway casing": "#bd5f48",
    "route": "#2563eb",
    "route casing": _WHITE,
    "other route": "#b4caf3",
    "other route casing": "#5d7fc0",
    "arrow": _WHITE,
    "arrow casing": "#14265c",
    "traveller": "#1d4ed8",
    "origin": "#16a34a",
    "destination": "#dc2626",
    "ink": "#23282f",
    "halo": _WHITE,
    "water ink": "#2a648c",
    "faint ink": "#6f6558",
}
_NIGHT = {
    "ground": "#1a1d21",
    "water": "#0f2f47",
    "ice": "#2b353b",
    "sand": "#2e2c22",
    "farm": "#1e221e",
    "town": "#212428",
    "works": "#252328",
    "rock": "#242527",
    "grass": "#1e2c20",
    "wood": "#1a2e1f",
    "site": "#282722",
    "paving": "#2b2d31",
    "building": "#30343a",
    "border": "#7a6790",
    "rail": "#62666f",
    "ferry": "#3d6f9c",
    "path": "#7a6a58",
    "service": "#3c4148",
    "service casing": "#1a1d21",
    "street": "#4b515a",
    "street casing": "#16181b",
    "minor": "#5d626a",
    "minor casing": "#16181b",
    "secondary": "#75704f",
    "secondary casing": "#16181b",
    "primary": "#8c7140",
    "primary casing": "#16181b",
    "motorway": "#9c5f45",
    "motorway casing": "#16181b",
    "route": "#4d9bff",
    "route casing": "#0b1220",
    "other route": "#34507f",
    "other route casing": "#587bb8",
    "arrow": _WHITE,
    "arrow casing": "#0b1220",
    "traveller": "#8ec1ff",
    "origin": "#22c55e",
    "destination": "#f05252",
    "ink": "#dfe3e8",
    "halo": "#14161a",
    "water ink": "#7fb4d9",
    "faint ink": "#a09a8f",
}
_MONO = {
    **dict.fromkeys(("ground", "halo", "route casing", "arrow", "paving"), _WHITE),
    **dict.fromkeys(("path", "service", "street", "minor", "secondary", "primary"), _BLACK),
    **dict.fromkeys(("motorway", "rail", "ferry", "border", "route", "arrow casing"), _BLACK),
    **dict.fromkeys(
        ("traveller", "origin", "destination", "ink", "water ink", "faint ink"), _BLACK
    ),
    "water": HATCHED,
    "wood": DOTTED,
}
STYLES = {
    "day": Style(_DAY),
    "night": Style(_NIGHT),
    "mono": Style(_MONO, is_one_bit=True, road_share=0.25, zoom_lag=1.5),
}
