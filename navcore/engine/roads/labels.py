"""What roads and junctions are called, and what their signs say."""

from array import array

_SIGNS = ("destination", "junction:ref")  # how the keys of the notes on signs begin
_COMPASS = frozenset(
    "n s e w ne nw se sw north south east west northeast northwest southeast southwest".split()
)


def listed(text: str) -> list[str]:
    """The values of a tag that may hold several, each once."""
    parts = (" ".join(part.split()) for part in text.replace("|", ";").split(";"))
    return [part for part in dict.fromkeys(parts) if part and part != "none"]


def _stem(name: str) -> str:
    """A name without case, full stops, or a point of the compass at either end."""
    words = name.casefold().replace(".", "").split()
    for end in (0, -1):
        if len(words) > 2 and words[end] in _COMPASS:
            del words[end]
    return " ".join(words)


class Label:
    """A road's name, number and signposts. It is false if there is neither name nor number.

    `notes` holds the further tags that directions need, such as lanes and translated names.
    `keys` are the numbers by which the kernels compare it with others; see their `Streets`.
    """

    __slots__ = (
        "_is_known",
        "destination",
        "has_arrows",
        "has_signs",
        "keys",
        "name",
        "notes",
        "ref",
        "refs",
    )

    def __init__(self, name: str, ref: str, destination: str, notes: dict[str, str]) -> None:
        self.name = name
        self.ref = ref
        self.destination = destination
        self.notes = notes
        self.has_arrows = any(key.startswith("turn") for key in notes)  # its lanes may have some
        self.has_signs = bool(destination) or any(key.startswith(_SIGNS) for key in notes)
        self.refs = listed(ref) if ref else []
        stem = _stem(name)
        self._is_known = bool(stem or self.refs)
        keys = [bool(name), hash(stem) if stem else 0, len(self.refs), *map(hash, self.refs)]
        self.keys = array("q", keys).tobytes()

    def __bool__(self) -> bool:
        return self._is_known

    def name_in(self, languages: tuple[str, ...]) -> str:
        """The name in the first of the languages that has one, or else the local name."""
        if self.notes:
            for language in languages:
                if name := self.notes.get(f"name:{language}"):
                    return name
        return self.name

    def directed(self, key: str, is_backward: bool, is_one_way: bool) -> str:
        """The value of a tag for one direction of travel.

        A tag without `:forward` or `:backward` holds for the only direction of a one-way road,
        and on any other for the direction of the way itself.
        """
        if value := self.notes.get(f"{key}:backward" if is_backward else f"{key}:forward"):
            return value
        if is_backward and not is_one_way:
            return ""
        return self.destination if key == "destination" else self.notes.get(key, "")

    def signposted(self, is_backward: bool, is_one_way: bool) -> str:
        """The signposted destinations as OSRM writes them: road numbers, a colon, and places."""
        if not self.has_signs:
            return ""
        refs, places, streets = (
            ", ".join(listed(self.directed(key, is_backward, is_one_way)))
            for key in ("destination:ref", "destination", "destination:street")
        )
        return ": ".join(filter(None, (refs, places or streets)))
