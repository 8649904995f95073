"""Maps drawn as text. A letter is a node, a digit a point to ask about, a cell 50 m wide."""

import math
import textwrap
from xml.sax.saxutils import quoteattr

import navcore

CELL_M = 50
_DEGREE_M = 111_195.08


def tags_of(text):
    """The tags in a text of `key=value` pairs, separated by ` | `."""
    return dict(tag.strip().split("=", 1) for tag in text.split(" | ") if tag.strip())


def _tag_elements(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())


def relation(number, members, text):
    """A relation as XML, for a drawing's `more`. Members are (type, id, role)."""
    listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members)
    return f'<relation id="{number}">{listed}{_tag_elements(tags_of(text))}</relation>'


class Drawing:
    """Ways are named by their nodes, and are residential streets unless their tags say otherwise.

    A restriction is (from, via, to, tags), where via is a node or a list of ways.
    """

    def __init__(
        self,
        picture,
        ways,
        nodes=None,
        restrictions=(),
        corner=(50.0, 10.0),
        more="",
        cell_m=CELL_M,
    ):
        squeeze = math.cos(math.radians(corner[0]))
        self.at = {
            mark: (
                round(corner[0] - row * cell_m / _DEGREE_M, 6),
                round((corner[1] + column * cell_m / _DEGREE_M / squeeze + 180) % 360 - 180, 6),
            )
            for row, line in enumerate(textwrap.dedent(picture).strip("\n").split("\n"))
            for column, mark in enumerate(line)
            if mark.isalnum()
        }
        self.ways = ways if isinstance(ways, dict) else dict.fromkeys(ways.split(), "")
        self.ids = {name: 1000 + number for number, name in enumerate(self.ways)}
        self.nodes = nodes or {}
        self.restrictions = restrictions
        self.more = more

    def xml(self):
        lines = ['<osm version="0.6">']
        for mark, (lat, lon) in self.at.items():
            if mark.isalpha():
                lines.append(
                    f'<node id="{ord(mark)}" lat="{lat}" '
                    f'lon="{lon}">{_tag_elements(tags_of(self.nodes.get(mark, "")))}</node>'
                )
        for name, text in self.ways.items():
            tags = (
                tags_of(text) if "route=" in text else {"highway": "residential", **tags_of(text)}
            )
            tags = {key: value for key, value in tags.items() if value}
            refs = "".join(f'<nd ref="{ord(mark)}"/>' for mark in name)
            lines.append(f'<way id="{self.ids[name]}">{refs}{_tag_elements(tags)}</way>')
        for number, (source, via, target, text) in enumerate(self.restrictions, 1):
            members = [
                ("way", self.ids.get(way, 9), role)
                for ways, role in ((source, "from"), (target, "to"))
                for way in ways.split()
            ]
            members += (
                [("node", ord(via), "via")]
                if isinstance(via, str)
                else [("way", self.ids[way], "via") for way in via]
            )
            listed = "".join(
                f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members
            )
            tags = _tag_elements({"type": "restriction", **tags_of(text)})
            lines.append(f'<relation id="{number}">{listed}{tags}</relation>')
        return "\n".join([*lines, self.more, "</osm>\n"])

    def compile(self, folder, profiles=("car",), indexes=("shortcuts",), **options):
        """Compile the map in a folder, which sets `pack`, `summary` and `router`."""
        (folder / "map.osm").write_text(self.xml(), encoding="utf-8")
        self.pack = folder / "map.navpack"
        self.summary = navcore.compile_map(
            folder / "map.osm", self.pack, profiles=profiles, indexes=indexes, **options
        )
        self.router = navcore.Router(self.pack)
        return self

    def route(self, ends, **options):
        """The route through the marks that `ends` spells, such as "a1c"."""
        return self.router.route(
            self.at[ends[0]],
            self.at[ends[-1]],
            via=[self.at[mark] for mark in ends[1:-1]],
            **options,
        )

    def taken(self, ends, **options):
        """The ways of the route, or None if there is none."""
        names = {way_id: name for name, way_id in self.ids.items()}
        try:
            return " ".join(names[way_id] for way_id in self.route(ends, **options).way_ids)
        except navcore.NoRoute:
            return None
