"""What the truth tables of tags share: a map with a short way and a detour, and their rows."""

PICTURE = "a1bmc2d" + "\n" * 250 + "  e f"


def rows(table):
    """The (case, expected result) of each line of a table. Two spaces part them."""
    return [
        tuple(part.strip() for part in line.split("  ", 1)) for line in table.strip().splitlines()
    ]
