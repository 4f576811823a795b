"""Directives that take parts of the manual from the source."""

import dataclasses
import json
import subprocess
import sys
from typing import Any

from docutils import nodes
from numpydoc.docscrape import FunctionDoc
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.docutils import SphinxDirective

from mne_ccep.aliases import ALIASES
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


class AliasTable(SphinxDirective):
    """Lists the released names that have a successor."""

    def run(self) -> list[Any]:
        """Make the table."""
        owners: dict[tuple[str, str], list[str]] = {}
        for owner, aliases in ALIASES.items():
            for pair in aliases.items():
                owners.setdefault(pair, []).append(f"``{owner}``")
        lines = [".. csv-table::", "   :header: Former name, Now, In", ""]
        lines += [
            f'   ``{x}``, ``{y}``, "{", ".join(z)}"' for (x, y), z in owners.items()
        ]
        return self.parse_text_to_nodes("\n".join(lines))


class CommandHelp(SphinxDirective):
    """Shows the options of a command, as its ``--help`` does."""

    required_arguments = 1

    def run(self) -> list[Any]:
        """Make the block."""
        line = [sys.executable, "-m", "mne_ccep", *self.arguments, "--help"]
        text = subprocess.check_output(line, text=True).partition("\noptions:\n")[2]
        return [nodes.literal_block(text, text, language="text")]


def setup(app: Any) -> dict[str, bool]:
    """Register the directives."""
    app.add_directive("config-table", ConfigTable)
    app.add_directive("alias-table", AliasTable)
    app.add_directive("command-help", CommandHelp)
    return {"parallel_read_safe": True}
