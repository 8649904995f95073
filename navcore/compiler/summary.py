"""What a compile reports."""

from dataclasses import dataclass, field

from navcore.compiler.network.limits import MAX_ROADS

FIRST_RUN = (
    "First run: navcore compiles its own code for this machine, once; later runs are quicker."
)
_EXAMPLES = 5


def _counted(tags: dict[str, int], what: str) -> str:
    """A total, with the commonest few tags as examples."""
    commonest = sorted(tags, key=lambda tag: (-tags[tag], tag))
    examples = ", ".join(repr(tag[:60]) for tag in commonest[:_EXAMPLES])
    return f"{sum(tags.values()):,} {what}" + (f", such as {examples}" if examples else "")


@dataclass
class CompileSummary:
    """What a compile wrote, and what in the map it could not use.

    Printing it gives the lines that `navcore compile` shows. For a bare graph, only the first
    three attributes are filled in.

    Attributes:
        path: The pack that was written.
        bytes: Its size.
        vertices: The number of vertices in each profile's graph, by the profile's name.
        ways: The OSM ways that were kept.
        junctions: The points at which roads meet, end, or pass a barrier.
        missing_nodes: Nodes that roads name but the map lacks. A road has a gap at each.
        restrictions: Turn restrictions that are sound.
        broken_restrictions: Turn restrictions that were skipped.
        unparsed_values: How often each "key=value" occurs that could not be read.
        crowded_junctions: Junctions with too many roads to have turn costs.
        without_shortcuts: The profiles whose graphs were too dense to contract.
        country: The ISO code of the country with the most roads, or None.
        countries: The codes of all countries whose defaults were used, that one first.
        timezones: The time zones of the roads, the commonest first.
        conditions: The conditional values that were read.
        unevaluated_conditions: How often each "key=value" occurs whose condition could not be
            evaluated, and which was left on the safe side.
        addresses: The addresses that search can find.
        ways_without_heights: Ways outside the tiles of heights, if any tiles were given.
        broken_areas: Areas of scenery that were skipped, as they do not close or are cut off.
        doubtful_seas: Places where no sea is drawn, as the coastline there makes no sense.
    """

    path: str
    bytes: int = 0
    vertices: dict[str, int] = field(default_factory=dict)
    ways: int = 0
    junctions: int = 0
    missing_nodes: int = 0
    restrictions: int = 0
    broken_restrictions: int = 0
    unparsed_values: dict[str, int] = field(default_factory=dict)
    crowded_junctions: int = 0
    without_shortcuts: list[str] = field(default_factory=list)
    country: str | None = None
    conditions: int = 0
    unevaluated_conditions: dict[str, int] = field(default_factory=dict)
    addresses: int = 0
    ways_without_heights: int = 0
    countries: list[str] = field(default_factory=list)
    timezones: list[str] = field(default_factory=list)
    broken_areas: int = 0
    doubtful_seas: int = 0
    _is_first_run: bool = field(default=False, init=False, repr=False, compare=False)

    def __str__(self) -> str:
        graphs = ", ".join(f"{name} ({count:,} vertices)" for name, count in self.vertices.items())
        lines = [f"Wrote {self.path}: {self.bytes / 2**20:,.1f} MB, {graphs}"]
        if self.ways:
            lines += [
                f"{self.ways:,} ways, {self.junctions:,} junctions, "
                f"{self.missing_nodes:,} missing nodes",
                f"{self.restrictions:,} turn restrictions, "
                f"{self.broken_restrictions:,} broken ones skipped",
                _counted(self.unparsed_values, "unparsed values"),
            ]
        if self.conditions:
            left = _counted(self.unevaluated_conditions, "left on the safe side")
            lines.append(f"{self.conditions:,} conditional values, {left}")
        if self.addresses:
            lines.append(f"{self.addresses:,} addresses")
        if self.broken_areas:
            lines.append(f"{self.broken_areas:,} broken areas are left off the map")
        if self.doubtful_seas:
            lines.append(
                f"No sea is drawn in {self.doubtful_seas:,} places, as the coast is in doubt"
            )
        if self.ways_without_heights:
            lines.append(
                f"{self.ways_without_heights:,} ways lie outside the tiles, and count as level"
            )
        if self.countries:
            lines.append(
                f"Default access and speed limits are those of {', '.join(self.countries)}"
            )
        if self.timezones:
            lines.append(f"Clocks are those of {', '.join(self.timezones)}")
        if self.crowded_junctions:
            lines.append(
                f"{self.crowded_junctions:,} junctions of more than {MAX_ROADS} roads "
                "have no turn costs"
            )
        if self.without_shortcuts:
            lines.append(
                f"No shortcuts for {', '.join(self.without_shortcuts)}: the roads are too tangled, "
                "so routes take longer to find; name the index to insist"
            )
        return "\n".join(lines)


def note_first_run(summary: CompileSummary) -> None:
    """Record that Numba had to compile during this run."""
    summary._is_first_run = True


def first_run_notice(summary: CompileSummary) -> str:
    """Why this compile was slow, if Numba had no cached code for it; otherwise empty."""
    return FIRST_RUN if summary._is_first_run else ""
