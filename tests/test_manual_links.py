"""Types in the manual link to other manuals on request, and only then."""

import os
import runpy
import subprocess
import sys
import zlib
from pathlib import Path
from unittest.mock import patch

CONF = Path(__file__).parents[1] / "doc" / "conf.py"
# The manual's own settings, with every inventory replaced by one file.
SMALL = f"""
import runpy
globals().update(runpy.run_path({str(CONF)!r}))
extensions = [x for x in extensions if x.startswith(("sphinx.ext", "numpydoc"))]
intersphinx_mapping = {{
    name: (address, "objects.inv" if name == "mne" else "empty.inv")
    for name, (address, _) in intersphinx_mapping.items()
}}
html_theme, html_theme_options, html_static_path = "basic", {{}}, []
"""


def write_inventory(path, lines):
    header = "# Sphinx inventory version 2\n# Project: x\n# Version: 1\n# zlib\n"
    path.write_bytes(header.encode() + zlib.compress(lines.encode()))


def test_a_default_build_asks_for_no_inventory():
    with patch.dict(os.environ, CI=""), patch.object(sys, "path", sys.path[:]):
        os.environ.pop("MNE_CCEP_INTERSPHINX", None)
        assert "intersphinx_mapping" not in runpy.run_path(str(CONF))


def test_types_are_linked_on_request(tmp_path):
    (tmp_path / "conf.py").write_text(SMALL)
    (tmp_path / "index.rst").write_text(
        ".. autofunction:: mne_ccep.io.summarize\n.. autoclass:: mne_ccep.io.Summary\n"
    )
    write_inventory(tmp_path / "objects.inv", "mne.Epochs py:class 1 epochs.html -\n")
    write_inventory(tmp_path / "empty.inv", "")
    build = subprocess.run(
        [sys.executable, "-m", "sphinx", "-W", "-q", tmp_path, tmp_path / "html"],
        env=os.environ | {"MNE_CCEP_INTERSPHINX": "true", "CI": ""},
        capture_output=True,
        text=True,
    )
    assert build.returncode == 0, build.stderr
    page = (tmp_path / "html" / "index.html").read_text(encoding="utf-8")
    assert 'href="https://mne.tools/stable/epochs.html"' in page
    assert 'href="#mne_ccep.io.Summary" title="mne_ccep.io.Summary"' in page
    assert "python:" not in page
