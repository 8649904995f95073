"""The libraries that only one format needs."""

import importlib
from typing import Any

from navcore.common.lazy import importing
from navcore.errors import InputError


def library(module: str, work: str) -> Any:
    """A module, imported on first use. If it is missing, the error says that `work` needs it."""
    try:
        with importing:
            return importlib.import_module(module)
    except ImportError:
        raise InputError(f"{work} needs {module}: pip install {module}") from None
