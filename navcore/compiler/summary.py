"""What a compile reports."""

from dataclasses import dataclass, field

from navcore.compiler.network.limits import MAX_ROADS

FIRST_RUN = (
    "First run: navcore compiles its own code for this machine, once; later runs are quicker."
)
_EXAMPLES = 5


def _counted(tags: dict[str, int], what: str) -> str:
    commonest = sorted(tags, key=lambda tag: (-tags[tag], tag))
    examples = ", ".join(repr(tag[:60]) for tag in commonest[:_EXAMPLES])
    return f"{sum(tags.values()):,} {what}" + (f", such as {examples}" if examples else "")


@dataclass
class CompileSummary:
    """Printing it gives the lines that `navcore compile` shows."""

    path: str
    bytes: int = 0
    vertices: dict[str, int] = field(default_factory=dict)  # by profile
    ways: int = 0
    junctions: int = 0
    missing_nodes: int = 0
    restrictions: int = 0  # turn restrictions that are sound
    broken_restrictions: int = 0
    unparsed_values: dict[str, int] = field(default_factory=dict)  # "key=value": how often
    crowded_junctions: int = 0  # with too many roads for turn costs
    without_shortcuts: list[str] = field(default_factory=list)  # profiles too dense to contract
    country: str | None = None  # whose defaults were used
    conditions: int = 0  # conditional values
    unevaluated_conditions: dict[str, int] = field(default_factory=dict)  # as `unparsed_values`
    addresses: int = 0
    ways_without_heights: int = 0  # if elevation was given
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
        if self.ways_without_heights:
            lines.append(
                f"{self.ways_without_heights:,} ways lie outside the tiles, and count as level"
            )
        if self.country:
            lines.append(f"Default access and speed limits are those of {self.country}")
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
    summary._is_first_run = True


def first_run_notice(summary: CompileSummary) -> str:
    """Why this compile was slow, if Numba had no cached code for it; otherwise empty."""
    return FIRST_RUN if summary._is_first_run else ""
