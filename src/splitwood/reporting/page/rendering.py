"""Fill a template to make a page that needs no other file and no network."""

from __future__ import annotations

import base64
import hashlib
import math
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

from splitwood.formats.tables import json_text
from splitwood.reporting.figures import printable
from splitwood.runtime.errors import counted
from splitwood.runtime.version import __version__

_SHARED_SCRIPTS = ("common.js", "reading.js", "taxa.js", "saving.js", "layout.js")


def render(
    package: str,
    template: str,
    scripts: Sequence[str],
    styles: Sequence[str],
    data: Mapping[str, Any],
    /,
    **fields: Any,
) -> str:
    """The text of a page. Its scripts get ``data``, and its template the ``fields``.

    Files are sought in the ``assets`` of ``package``, and then in those that all pages share.
    The shared scripts run before its own ``scripts``.
    """
    import jinja2

    def asset(name: str) -> str:
        own, shared = (resources.files(home) / "assets" / name for home in (package, __package__))
        return (own if own.is_file() else shared).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "counted": counted,
        "percent": percent,
        "printable": printable,
        "number": lambda value, style=",": "–" if math.isnan(value) else format(value, style),
    }
    payload = json_text(data, compact=True)
    script = '"use strict";\n' + "\n".join(map(asset, [*_SHARED_SCRIPTS, *scripts]))
    return environment.get_template(template).render(
        **fields,
        version=__version__,
        style="\n".join(map(asset, styles)),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        payload=payload.replace("<", "\\u003c"),  # so no name can end the element that holds it
    )


def percent(share: float) -> str:
    """A frequency as a whole percentage, in which 0 and 100 are exact."""
    text = f"{100 * share:.0f}"
    if text == "0" and share > 0:
        return "<1"
    if text == "100" and share < 1:
        return ">99"
    return text
