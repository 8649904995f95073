"""The options that change costs, declared once for every command on roads."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

from typer import Option

import navcore
from navcore.cli import options, terminal
from navcore.common.text import checked_encoding
from navcore.engine.engine import Engine
from navcore.errors import InputError
from navcore.inputs import numerals

AvoidWays = Annotated[
    list[str] | None,
    Option("--avoid-ways", "--avoid-way", metavar="ID,...", help="OSM ways never to use."),
]
AvoidAreas = Annotated[
    list[str] | None,
    Option(
        "--avoid-areas",
        "--avoid-area",
        metavar="GEOJSON",
        help="A GeoJSON or .poly file of polygons never to enter.",
    ),
]
Exclude = Annotated[
    list[str] | None,
    Option(metavar="CLASS,...", help="toll, ferry, motorway, unpaved, border, steps or tunnel."),
]
TrafficFile = Annotated[str | None, Option(metavar="CSV", help="Speeds by way.")]
IgnoreColumns = Annotated[
    list[str] | None,
    Option(
        "--ignore-columns",
        "--ignore-column",
        metavar="NAME,...",
        help="Columns of the traffic file to leave out.",
    ),
]
Vehicle = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="Such as height_m=3.2, max_speed_kmh=80 or hazmat=C."),
]
CostFactor = Annotated[
    list[str] | None,
    Option(
        metavar="TAG:FACTOR", help="Such as highway=primary:3 or route=bicycle:0.7. Repeatable."
    ),
]
SpeedFactor = Annotated[str | None, Option(metavar="FACTOR", help="Multiplies every speed.")]
Minimise = Annotated[
    str | None,
    Option(
        "--minimise",
        "--minimize",
        metavar="WHAT",
        help="time, with preferences (default); or distance.",
    ),
]


class CostFlags(NamedTuple):
    """The options as they were typed. Each field is an option of every command that has `flags`."""

    avoid_ways: AvoidWays = None
    avoid_areas: AvoidAreas = None
    exclude: Exclude = None
    traffic: TrafficFile = None
    vehicle: Vehicle = None
    cost_factor: CostFactor = None
    speed_factor: SpeedFactor = None
    minimise: Minimise = None
    ignore_columns: IgnoreColumns = None
    encoding: options.Encoding = None

    @property
    def files(self) -> list[str | None]:
        """The files that they name, which no output may replace."""
        return [self.traffic, *(self.avoid_areas or ())]

    def _traffic(self, router: navcore.Router) -> "navcore.Traffic | None":
        ignored = options.listed(self.ignore_columns)
        if self.traffic is None:
            if ignored:
                raise InputError("--ignore-columns is for the file of --traffic, and there is none")
            return None
        traffic = navcore.Traffic.read(
            self.traffic, router, encoding=self.encoding, ignore_columns=ignored
        )
        if traffic.capped:
            terminal.say(
                f"{self.traffic}: {traffic.capped:,} speeds capped "
                f"at what {router.profiles[0]} can do"
            )
        return traffic

    def _areas(self, router: navcore.Router, path: str) -> Any:
        from navcore.areas.polygons import read_polygons

        return read_polygons(path, Engine.of(router).pack.manifest.bounding_box, self.encoding)

    def read(self, router: navcore.Router) -> dict[str, Any]:
        """Parse the options and read their files, into the router's keywords."""
        if self.encoding is not None:
            checked_encoding(self.encoding)
        ways = options.listed(self.avoid_ways)
        areas = self.avoid_areas or ()
        keywords: dict[str, Any] = {
            "avoid_ways": [
                options.parsed("--avoid-ways", numerals.identifier, way) for way in ways
            ],
            "avoid_areas": [self._areas(router, path) for path in areas],
            "exclude": [name.lower() for name in options.listed(self.exclude)],
            "traffic": self._traffic(router),
            "vehicle": options.parsed("--vehicle", numerals.settings, self.vehicle or ()),
            "cost_factor": options.parsed(
                "--cost-factor", numerals.factors, self.cost_factor or ()
            ),
        }
        if self.speed_factor is not None:
            factor = options.parsed("--speed-factor", numerals.decimal, self.speed_factor)
            keywords["speed_factor"] = factor
        if self.minimise is not None:
            keywords["minimise"] = self.minimise.strip().lower()
        return keywords

    def search(
        self, router: navcore.Router, profile: str | None, radius_m: float
    ) -> dict[str, Any]:
        """The options for many searches. Once these pass, any InputError is one row's own."""
        search = {"weighting": router.weighting(profile, **self.read(router)), "radius_m": radius_m}
        router.route_many([], [], **search)  # type: ignore[arg-type]
        return search


NO_FLAGS = CostFlags()


def with_cost_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer a command whose parameter `flags` is spread into an option for each field."""
    parameters = list(inspect.signature(command).parameters.values())
    place = [parameter.name for parameter in parameters].index("flags")
    parameters[place : place + 1] = inspect.signature(CostFlags).parameters.values()

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        flags = CostFlags(**{name: given.pop(name) for name in CostFlags._fields})
        command(flags=flags, **given)

    vars(gathering)["__signature__"] = inspect.Signature(parameters)
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathering
