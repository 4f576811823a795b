"""The directive ``config-table``: a table of the configuration, from its source."""

import dataclasses
import json
from typing import Any

from numpydoc.docscrape import FunctionDoc
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.docutils import SphinxDirective

from mne_ccep.pipeline.config import table_settings
from mne_ccep.pipeline.settings import REQUIRED


def _meanings(source: Any) -> dict[str, str]:
    """Read the comments on a dataclass's fields, or a function's docstring."""
    if dataclasses.is_dataclass(source):
        comments = ModuleAnalyzer.for_module(source.__module__).find_attr_docs()
        return {
            key: " ".join(lines)
            for (owner, key), lines in comments.items()
            if owner == source.__qualname__
        }
    parameters = FunctionDoc(source)["Parameters"]
    return {key: " ".join(x.desc) for x in parameters for key in x.name.split(", ")}


class ConfigTable(SphinxDirective):
    """Lists the options of one table, with their defaults and comments."""

    required_arguments = 1

    def run(self) -> list[Any]:
        """Make the table."""
        (name,) = self.arguments
        lines = [
            ".. list-table::",
            "   :header-rows: 1",
            "   :widths: 26 22 52",
            "",
            f"   * - ``[{name}]``",
            "     - Default",
            "     - Meaning",
        ]
        for key, (_, default, source) in table_settings(name).items():
            if default is REQUIRED:
                shown = "required"
            else:
                shown = "" if default is None else f"``{json.dumps(default)}``"
            meaning = _meanings(source)[key]
            lines += [f"   * - ``{key}``", f"     - {shown}", f"     - {meaning}"]
        return self.parse_text_to_nodes("\n".join(lines))


def setup(app: Any) -> dict[str, bool]:
    """Register the directive."""
    app.add_directive("config-table", ConfigTable)
    return {"parallel_read_safe": True}
