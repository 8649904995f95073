"""Compiles the .proto files into the descriptors that navcore reads: python -m tools.descriptors

The descriptors are committed, so that building navcore needs no protoc. A test holds them current.
"""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DESCRIPTORS = {
    "formats/route.proto": "navcore/io/export/route.desc",
    "navcore/compiler/readers/osm/pbf.proto": "navcore/compiler/readers/osm/pbf.desc",
    "navcore/maps/vector_tile.proto": "navcore/maps/vector_tile.desc",
}


def compile_schema(schema: Path, target: Path) -> None:
    protoc = [sys.executable, "-m", "grpc_tools.protoc"]
    subprocess.run([*protoc, f"-I{schema.parent}", f"-o{target}", schema.name], check=True)


if __name__ == "__main__":
    for schema, descriptor in DESCRIPTORS.items():
        compile_schema(ROOT / schema, ROOT / descriptor)
