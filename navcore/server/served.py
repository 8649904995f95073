"""An open pack, with what every request may ask of it."""

from typing import Any

from navcore import Router
from navcore.api import support
from navcore.maps.map_view import MapView
from navcore.server.osrm import osrm_view
from navcore.server.settings import Settings


class Served:
    def __init__(self, settings: Settings) -> None:
        self.router = router = Router(
            settings.pack, memory_limit_mb=settings.memory_limit_mb, threads=settings.threads
        )
        self.is_strict, self.limits = settings.is_strict, settings.limits
        self.map, self.facts = MapView(router), support.describe(router)
        self.profiles, self.version = router.profiles, support.version_of(router)
        self.keeps_node_ids = osrm_view.keeps_node_ids(router)
        changes = settings.changes(router) if settings.changes else {}
        names = router.profiles if any(changes.values()) else []
        self.weightings = {name: router.weighting(name, **changes) for name in names}
        indexes = {"cells"} if self.weightings else {"cells", "shortcuts"}
        self.is_native = self.facts["kernels"].startswith("native")
        self.routes_quickly = self.is_native and all(
            indexes & set(profile["methods"]) for profile in self.facts["profiles"].values()
        )
        self.drives: dict[str, Any] = {}  # the page's, the one used last at the end

    def without_path(self, error: Exception) -> str:
        return str(error).replace(self.facts["path"], "the pack")
