"""Points on the command line."""

_POINT_OPTIONS = ("--from", "--to", "--via", "--along")


def join_split_points(words: list[str]) -> list[str]:
    """Undo the shell's splitting of an unquoted `--from 52.5, 13.4`."""
    joined: list[str] = []
    for word in words:
        if (
            len(joined) > 1
            and joined[-2] in _POINT_OPTIONS
            and joined[-1].endswith(",")
            and not word.startswith("--")
        ):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined
