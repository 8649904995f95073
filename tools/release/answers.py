"""Prints seeded routes of every profile and method in the given packs, to compare two machines."""

import platform
import random
import sys
import zlib

import navcore
from navcore.engine.engine import Engine
from navcore.inspection.info import describe

for path in sys.argv[1:]:
    router = navcore.Router(path, verify=True)
    chance = random.Random(1)
    facts = describe(Engine.of(router))
    print(platform.machine(), facts["kernels"], file=sys.stderr)
    south, west, north, east = facts["bounding_box"]
    for _ in range(50):
        ends = [(chance.uniform(south, north), chance.uniform(west, east)) for _ in range(2)]
        for profile, own in facts["profiles"].items():
            for method in own["methods"]:
                try:
                    route = router.route(*ends, profile=profile, method=method, radius_m=1e6)
                    print(
                        route.cost,
                        route.expanded,
                        f"{route.distance_m:.3f}",
                        zlib.crc32(route.geometry),
                    )
                except navcore.NoRoute as error:
                    print(error)
