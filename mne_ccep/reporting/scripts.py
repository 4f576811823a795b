"""The files of the folder ``page``, as they go into a report."""

import re
from functools import cache
from importlib.resources import files

_IMPORT = re.compile(r'^import (?:(\{[^}]*\}) from )?"\./(\w+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?\w+ (\w+|[\[{].*?[\]}]))", re.MULTILINE)


def read_page_file(name: str) -> str:
    """Read a file as ASCII, since one wide character doubles a whole page in memory."""
    text = (files(__package__) / "page" / name).read_text(encoding="utf-8")
    escape = "xmlcharrefreplace" if name.endswith(".html") else "backslashreplace"
    return text.encode("ascii", escape).decode()


@cache
def page_script() -> str:
    """Join the modules into one script, since a file on disk can import none."""
    modules: dict[str, str] = {}

    def add(name: str) -> None:
        code = read_page_file(f"{name}.js")
        for _, other in _IMPORT.findall(code):
            if other not in modules:
                add(other)
        exports = [x for _, y in _EXPORT.findall(code) for x in re.findall(r"\w+", y)]
        code = _IMPORT.sub(lambda x: f"const {x[1] or '{}'} = ${x[2]};", code)
        code = _EXPORT.sub(r"\1", code) + f"return {{{', '.join(exports)}}};"
        modules[name] = f"const ${name} = (() => {{\n{code}\n}})();\n"

    add("main")
    return f'(() => {{"use strict";\n{"".join(modules.values())}}})();'
