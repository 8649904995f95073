"""The command that learns speeds from tracks."""

from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Option

import navcore
from navcore.cli import match, options, outputs, terminal
from navcore.engine.engine import Engine
from navcore.errors import InputError


def learn_speeds(
    pack: options.PackPath,
    tracks: Annotated[
        list[str], Argument(metavar="TRACK...", help="Files that `match` reads, with times.")
    ],
    accuracy_m: match.Accuracy = None,
    by: match.IdColumns = None,
    local_times: Annotated[
        bool, Option("--local-times", help="Their times have no zone, and are not UTC.")
    ] = False,
    profile: options.ProfileName = None,
    output: options.Output = None,
    encoding: options.Encoding = None,
    memory_limit_mb: options.MemoryLimit = 64,
) -> None:
    """Write the speeds that some tracks show, as a file for --traffic."""
    from navcore.api.match import Matcher
    from navcore.io.traffic_rows import traffic_lines
    from navcore.matching.track import recording_of, tracks_of

    outputs.check(output, pack, *tracks)
    outputs.format_named(output, ["csv"])
    router = navcore.Router(pack, memory_limit_mb=memory_limit_mb)
    matcher = Matcher.checked(Engine.of(router), profile, "en", "metric")

    has_route: list[bool] = []

    def matches() -> Iterator[navcore.Match]:
        for path in tracks:
            reader = match.track_reader(path, encoding, by)
            recording = recording_of(reader, None, accuracy_m)
            match.name_skipped(reader)
            if all(fix.time is None for fix in recording.fixes):
                raise InputError(f"{reader.name}: its points have no times, so they show no speed")
            found = matcher.match_each(tracks_of(recording)).values()
            has_route.extend(bool(one.routes) for one in found)
            if found and not any(one.routes for one in found):
                terminal.say(f"navcore: warning: {reader.name}: {next(iter(found)).cause}")
            yield from found

    traffic = router.learn_speeds(matches(), local_times=local_times)
    with outputs.opened(output) as writer:
        writer.write("".join(traffic_lines(traffic)))
    terminal.say(
        f"Learnt {traffic.rows:,} speeds from {sum(has_route):,} of {len(has_route):,} tracks"
    )
