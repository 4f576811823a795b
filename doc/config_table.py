"""The directive ``config-table``: a table of the configuration, from its source."""

import dataclasses
import json
from typing import Any

from numpydoc.docscrape import FunctionDoc
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.docutils import SphinxDirective

from mne_ccep.pipeline.config import TABLES
from mne_ccep.pipeline.steps.declared import find_step


def _meanings(table: str, options: type) -> dict[str, str]:
    """Read the options' comments or, for those made from a signature, its docstring."""
    written = table in TABLES or options.__module__.endswith(table)
    if written and not callable(getattr(options, "source", None)):
        comments = ModuleAnalyzer.for_module(options.__module__).find_attr_docs()
        return {
            key: " ".join(lines)
            for (owner, key), lines in comments.items()
            if owner == options.__name__
        }
    parameters = FunctionDoc(
        getattr(options, "source", None) or find_step(table).analysis.function
    )["Parameters"]
    return {key: " ".join(x.desc) for x in parameters for key in x.name.split(", ")}


class ConfigTable(SphinxDirective):
    """Lists the options of one table, with their defaults and comments."""

    required_arguments = 1

    def run(self) -> list[Any]:
        """Make the table."""
        (name,) = self.arguments
        options = TABLES.get(name) or find_step(name).Options
        meanings = _meanings(name, options)
        lines = [
            ".. list-table::",
            "   :header-rows: 1",
            "   :widths: 26 22 52",
            "",
            f"   * - ``[{name}]``",
            "     - Default",
            "     - Meaning",
        ]
        for field in dataclasses.fields(options):
            default = (
                "" if field.default is None else f"``{json.dumps(field.default)}``"
            )
            lines += [
                f"   * - ``{field.name}``",
                f"     - {default}",
                f"     - {meanings[field.name]}",
            ]
        return self.parse_text_to_nodes("\n".join(lines))


def setup(app: Any) -> dict[str, bool]:
    """Register the directive."""
    app.add_directive("config-table", ConfigTable)
    return {"parallel_read_safe": True}
