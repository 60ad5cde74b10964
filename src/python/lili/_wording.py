"""The compiled module's messages name the program's flags. Here they get Python's keywords."""
from __future__ import annotations

import re

# A flag as a word of its own, not as a part of a file's name, and what may be its value.
_FLAG = re.compile(r"(?<![^\s(])(lili )?--([a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)( \d+e-\d+| \w+)?")
_CHOICES = {"accuracy": ("absolute", "relative"),
            "preconditioner": ("automatic", "single", "double", "none", "scalapack"), "shift": ("auto",)}
_WITHOUT_KEYWORD = "triangle", "io"


def _keyword(match: re.Match[str]) -> str:
    command, name, after = match[1], match[2].replace("-", "_"), match[3] or ""
    value = after.strip()
    if command:
        return match[0]
    if name in _WITHOUT_KEYWORD:
        return f"the lili program's {match[0]}"
    if name == "transpose":
        return f"transpose=True{after}"
    if value in _CHOICES.get(name, ()):
        return f"{name}={value!r}"
    if name in ("header", "row_labels") and value in ("yes", "no"):
        return f"{name}={value == 'yes'}"
    if name == "shape" and re.fullmatch(r"\d+x\d+|MxN", value):
        return f"shape=({value.replace('x', ', ')})"
    if name == "slice" and re.fullmatch(r"\d+|K", value):
        return f"slice={value}"
    if name == "b_cutoff" and value[:1].isdigit():
        return f"b_cutoff={value}"
    if name in (*_CHOICES, "b_cutoff", "tolerance", "dataset", "shape", "slice", "header", "row_labels"):
        return f"{name}={after}"
    return match[0]


def with_keywords(message: str) -> str:
    return _FLAG.sub(_keyword, message)
