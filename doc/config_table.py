"""The directive ``config-table``: a table of the configuration, from its source."""

import dataclasses
import json
from typing import Any

from sphinx.pycode import ModuleAnalyzer
from sphinx.util.docutils import SphinxDirective

from mne_ccep.pipeline.config import TABLES, step_module


class ConfigTable(SphinxDirective):
    """Lists the options of one table, with their defaults and comments."""

    required_arguments = 1

    def run(self) -> list[Any]:
        """Make the table."""
        (name,) = self.arguments
        options = TABLES.get(name) or step_module(name).Options
        comments = ModuleAnalyzer.for_module(options.__module__).find_attr_docs()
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
            meaning = " ".join(comments[options.__name__, field.name])
            lines += [
                f"   * - ``{field.name}``",
                f"     - {default}",
                f"     - {meaning}",
            ]
        return self.parse_text_to_nodes("\n".join(lines))


def setup(app: Any) -> dict[str, bool]:
    """Register the directive."""
    app.add_directive("config-table", ConfigTable)
    return {"parallel_read_safe": True}
