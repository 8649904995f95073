"""The systems and processors that a library can be built for."""

import os
import sys
from typing import NamedTuple

_X86 = {"baseline": "x86-64", "avx2": "x86-64-v3"}
_ARM = {"baseline": "generic"}
# By what the kernel calls itself, which may have 64 bits under a Python of 32.
_32_BIT_MACHINES = {"armv6l": "armv6", "armv7l": "armv7", "armv8l": "armv7", "aarch64": "armv7"}
_SUFFIXES = {"linux": ".so", "win32": ".dll", "darwin": ".dylib", "emscripten": ".so"}


class Platform(NamedTuple):
    """A system and a kind of processor, as each tool of the build names them."""

    system: str  # as sys.platform
    triple: str  # LLVM's
    zig_target: str  # it names the oldest system that the wheel's tag promises
    processors: dict[str, str]  # LLVM's, for each variant that is built for speed

    @property
    def variants(self) -> dict[str, str]:
        """The processor of each library that a wheel holds."""
        return self.processors | {"guarded": self.processors["baseline"]}

    @property
    def machine(self) -> str:
        return self.triple.partition("-")[0]

    @property
    def is_64_bit(self) -> bool:
        return self.machine.endswith("64")

    @property
    def suffix(self) -> str:
        return _SUFFIXES[self.system]


# By the tag of its wheel. The same machine code serves glibc and musl.
PLATFORMS = {
    "manylinux_2_17_x86_64": Platform(
        "linux", "x86_64-unknown-linux-gnu", "x86_64-linux-gnu.2.17", _X86
    ),
    "manylinux_2_17_aarch64": Platform(
        "linux", "aarch64-unknown-linux-gnu", "aarch64-linux-gnu.2.17", _ARM
    ),
    "manylinux_2_17_armv7l": Platform(
        "linux",
        "armv7-unknown-linux-gnueabihf",
        "arm-linux-gnueabihf.2.17",
        {"baseline": "cortex-a7"},
    ),
    "linux_armv6l": Platform(
        "linux",
        "armv6-unknown-linux-gnueabihf",
        "arm-linux-gnueabihf.2.17",
        {"baseline": "arm1176jzf-s"},
    ),
    "musllinux_1_2_x86_64": Platform(
        "linux", "x86_64-unknown-linux-gnu", "x86_64-linux-musl", _X86
    ),
    "musllinux_1_2_aarch64": Platform(
        "linux", "aarch64-unknown-linux-gnu", "aarch64-linux-musl", _ARM
    ),
    "win_amd64": Platform("win32", "x86_64-pc-windows-msvc", "x86_64-windows", _X86),
    "macosx_11_0_arm64": Platform(
        "darwin", "aarch64-apple-macosx11.0", "aarch64-macos.11.0", {"baseline": "apple-m1"}
    ),
    "macosx_11_0_x86_64": Platform(
        "darwin", "x86_64-apple-macosx11.0", "x86_64-macos.11.0", {"baseline": "x86-64"}
    ),
}
OLDER_TAGS = {"manylinux_2_17_armv7l": ["linux_armv6l"]}  # whose libraries run there too
# No wheel is for this one. `navcore app` builds its library.
BROWSER = Platform("emscripten", "wasm32-unknown-emscripten", "", {"paged": "generic +simd128"})


def _own_machine() -> str | None:
    """The processor that Python runs on, as the triples name it."""
    if sys.platform == "win32":  # the platform module would take a long way round
        return "x86_64" if "(AMD64)" in sys.version else None
    machine = os.uname().machine.replace("arm64", "aarch64")
    return machine if sys.maxsize > 2**32 else _32_BIT_MACHINES.get(machine)


def tag_for(machine: str | None = None) -> str | None:
    """This system's entry in PLATFORMS, for the processor that Python runs on or for another."""
    machine = machine or _own_machine()
    for tag, platform in PLATFORMS.items():
        if platform.system == sys.platform and platform.machine == machine:
            return tag
    return None
