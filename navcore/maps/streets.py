"""A pack's roads and ferries in a window, with the fields of the Shortbread schema."""

import weakref

from navcore.common.lazy import Recent, cached
from navcore.engine.copies import records_of
from navcore.engine.engine import Engine
from navcore.format import flags
from navcore.format.flags import ROAD_CLASSES
from navcore.format.scenery import TOP_ZOOM
from navcore.maps.layers import Group, Look, look, sketching
from navcore.maps.scenery import LEVEL_ORDER
from navcore.maps.windows import Window
from navcore.runtime.runner import lend

# For each of ROAD_CLASSES and then for paths: the zoom from which it is shown, and labelled.
_ZOOMS = (5, 6, 8, 9, 10, 12, 12, 13, 13, 13, 13)
_LABEL_ZOOMS = (10, 12, 12, 13, 13, 14, 14, 14, 14, 14, 14)
_FERRY_ZOOM = 10
_LINK_LABEL_ZOOMS = {"motorway": 13, "trunk": 13, "primary": 13, "secondary": 13}
_DETAILS_FROM_ZOOM = 11
_TIER_ZOOMS = (9, 12)  # from which the second and the third tier of roads have any to show
_PATHS = ("pedestrian", "footway", "steps", "path", "cycleway", "busway", "bus_guideway")
_OTHER_KINDS = {"road": "unclassified", "bridleway": "path", "via_ferrata": "path", "": "path"}
_STRAIGHT_UNITS = 3  # times the tolerance: a shorter segment's bends cannot be seen
_MOST_REMEMBERED = 4096


class _Streets:
    """Tells the looks of a pack's roads, and remembers them."""

    def __init__(self, engine: Engine) -> None:
        self._engine = weakref.proxy(engine)  # so that a closed router lets go of its pack
        self._network = engine.network
        self._looks: Recent[tuple[int, int], Look | None] = Recent(_MOST_REMEMBERED)

    @cached
    def _zooms(self) -> bytes:
        """For each kind of road, the zoom from which it is shown."""
        count = self._network.kind_count
        classes, kind_flags = (
            self._network.kinds(name).listed(0, count) for name in ("class", "flags")
        )
        zooms = (
            _FERRY_ZOOM if own & flags.FERRY else _ZOOMS[max(0, min(road_class, len(ROAD_CLASSES)))]
            for road_class, own in zip(classes, kind_flags, strict=True)
        )
        return bytes(zooms).ljust(count, b"\0")

    def _class_of(self, kind: int) -> int:
        return max(0, min(self._network.kinds("class")[kind], len(ROAD_CLASSES)))

    def _name_of(self, kind: int) -> str | None:
        """The schema's name for a kind of road, or None for a platform, a corridor and the like."""
        road_class = self._class_of(kind)
        if road_class < len(ROAD_CLASSES):
            return ROAD_CLASSES[road_class]
        highway = self._network.highway(kind)
        if highway in _PATHS:
            return highway
        is_told = highway or self._engine.pack.major == 1  # that format has only classes
        return _OTHER_KINDS.get(highway) if is_told else None

    def _directions(self, kind: int) -> tuple[bool, bool]:
        """Whether a road is one-way along its nodes, or against them, for vehicles."""
        vehicles = [
            one
            for one in self._engine.profiles.values()
            if "vehicle" in (one.entry.modes or ["vehicle"])
        ]
        for profile in sorted(
            vehicles, key=lambda one: "motor_vehicle" not in (one.entry.modes or ())
        ):
            along, against = (
                profile.column("kind", side)[kind] > 0 for side in ("forward", "backward")
            )
            if along or against:
                return along != against, against and not along
        return False, False

    def _new_look(self, kind: int, zoom: int) -> Look | None:
        road = self._network.kind(kind)
        name = self._name_of(kind)
        if road.flags & flags.FERRY or not name:
            return None
        is_tunnel, is_bridge, is_link = (
            road.flags & flag > 0 for flag in (flags.TUNNEL, flags.BRIDGE, flags.LINK)
        )
        order = len(ROAD_CLASSES) - self._class_of(kind)
        if zoom < _DETAILS_FROM_ZOOM:
            return look("streets", order, kind=name, rail=False)
        is_oneway, is_reversed = self._directions(kind) if zoom >= TOP_ZOOM else (None, None)
        return look(
            "streets",
            order + LEVEL_ORDER * (is_bridge - is_tunnel) - is_link / 2,
            kind=name,
            rail=False,
            link=is_link,
            tunnel=is_tunnel,
            bridge=is_bridge,
            oneway=is_oneway,
            oneway_reverse=is_reversed,
            surface=road.surface,
            tracktype=road.tags.get("tracktype"),
        )

    def _look(self, kind: int, label: int, zoom: int) -> Look | None:
        if self._network.kind(kind).flags & flags.FERRY:
            name = self._network.label(label).name if label >= 0 else None
            return look("ferries", kind="ferry", name=name)
        try:
            return self._looks[kind, zoom]
        except KeyError:
            return self._looks.keep((kind, zoom), self._new_look(kind, zoom))

    def _label_look(self, street: Look | None, row: int, zoom: int) -> Look | None:
        """The label of a road that is drawn."""
        if not (street and street.layer == "streets"):
            return None
        label = self._network.label(row)
        properties = dict(street.properties)
        is_link = properties.get("link")
        is_too_soon = is_link and zoom < _LINK_LABEL_ZOOMS.get(str(properties["kind"]), TOP_ZOOM)
        if is_too_soon or not (label.name or label.ref):
            return None
        numbers = [number.strip() for number in label.ref.split(";") if number.strip()]
        return look(
            "street_labels",
            kind=f"{properties['kind']}_link" if is_link else properties["kind"],
            name=label.name,
            name_en=label.notes.get("name:en"),
            name_de=label.notes.get("name:de"),
            ref="\n".join(numbers),
            ref_rows=len(numbers) or None,
            ref_cols=max(map(len, numbers), default=None),
        )

    def groups(self, window: Window) -> list[Group]:
        zoom = min(int(window.zoom), TOP_ZOOM)
        if zoom < min(_ZOOMS):
            return []
        tier = sum(zoom >= first for first in _TIER_ZOOMS)
        # A kind of road that shows only at a later zoom gets a tier that is never searched.
        tier_by_zoom = bytes(flags.TIER_COUNT if own > zoom else 0 for own in range(256))
        tiers = self._zooms.translate(tier_by_zoom)
        with sketching(self._engine, window) as sketcher:
            sketch = sketcher.space.state
            search = sketch.search
            search.south, search.west, search.north, search.east = window.box
            search.tier = tier
            lend(search.tiers, tiers)
            sketch.straight_cm = round(100 * _STRAIGHT_UNITS * window.tolerance * window.unit_m)
            sketch.labelled_classes = sum(zoom >= first for first in _LABEL_ZOOMS)
            sketcher.space.run("find_roads")
            sketcher.space.run("add_roads")
            styles = [(style.cost, style.bound) for style in records_of(sketch.styles.items)]
            looks = [self._look(kind, label, zoom) for kind, label in styles]
            labels = [
                self._label_look(street, label, zoom) if label >= 0 else None
                for street, (_, label) in zip(looks, styles, strict=True)
            ]
            return sketcher.groups(looks) + (sketcher.groups(labels) if any(labels) else [])


_STREETS = weakref.WeakKeyDictionary[Engine, _Streets]()


def street_groups(engine: Engine, window: Window) -> list[Group]:
    """The layers `streets`, `street_labels` and `ferries`."""
    if engine not in _STREETS:
        _STREETS[engine] = _Streets(engine)
    return _STREETS[engine].groups(window)
