"""Sphinx configuration. By default the build needs no network."""

import inspect
import os
import sys
import warnings
from pathlib import Path

import mne
from numpydoc.xref import DEFAULT_LINKS

import mne_ccep

sys.path.insert(0, str(Path(__file__).parent))

project = "mne-ccep"
copyright = "The mne-ccep contributors"  # noqa: A001
release = mne_ccep.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.intersphinx",
    "numpydoc",
    "matplotlib.sphinxext.plot_directive",
    "sphinx_gallery.gen_gallery",
    "directives",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
# Other projects' names cannot be linked offline, but each of ours must resolve.
nitpicky = True
nitpick_ignore_regex = [("py:.*", r"(?!mne_ccep\.).*")]

autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = {"instance", "of", "or", "to", "shape", "container"}
# numpydoc's own aliases name their inventory, and without it read "python:list".
numpydoc_xref_aliases = {name: name for name in DEFAULT_LINKS} | {
    "array": "numpy.ndarray",
    "ndarray": "numpy.ndarray",
    "DataArray": "xarray.DataArray",
    "DataFrame": "pandas.DataFrame",
    "Result": "mne_ccep.Result",
}
for _module in filter(inspect.ismodule, map(mne_ccep.__getattr__, mne_ccep.__all__)):
    numpydoc_xref_aliases |= {
        name: f"{_module.__name__}.{name}"
        for name in _module.__all__
        if name[0].isupper()
    }
toc_object_entries = False

if os.environ.get("MNE_CCEP_INTERSPHINX") == "true":
    intersphinx_mapping = {
        "mne": ("https://mne.tools/stable", None),
        "numpy": ("https://numpy.org/doc/stable", None),
        "pandas": ("https://pandas.pydata.org/docs", None),
        "xarray": ("https://docs.xarray.dev/en/stable", None),
        "matplotlib": ("https://matplotlib.org/stable", None),
    }

plot_include_source = True
plot_formats = [("png", 110)]
plot_html_show_source_link = plot_html_show_formats = False

html_theme = "pydata_sphinx_theme"
html_title = "mne-ccep"
html_show_sourcelink = False
html_static_path = ["_static"]
html_css_files = ["style.css"]
html_theme_options = {"navbar_align": "left", "secondary_sidebar_items": ["page-toc"]}
html_sidebars = {"index": [], "contributing": []}


def _reset(gallery_conf: dict, fname: str) -> None:
    """Keep the tutorials' output to what they print, and fail on their warnings."""
    mne.set_log_level("warning")
    warnings.filterwarnings("error", category=RuntimeWarning)
    warnings.filterwarnings("ignore", "numpy.ndarray size changed")


def _has_real_data() -> bool:
    """Look where the tests do, unless ``MNE_CCEP_DATA`` is set; never download."""
    beside = Path(__file__).parents[2] / "shared" / "data"
    os.environ.setdefault(
        "MNE_CCEP_DATA", os.environ.get("MNE_CCEP_TEST_DATA") or str(beside)
    )
    try:
        mne_ccep.datasets.single_trials.data_path(download=False)
        mne_ccep.datasets.averages.data_path(download=False)
    except FileNotFoundError:
        if os.environ.get("CI") == "true":
            raise
        print("Without the real data, their tutorials are shown but not run.")
        return False
    return True


sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "auto_tutorials",
    "filename_pattern": r"\.py$" if _has_real_data() else r"\d\d_(?!real_)\w+\.py$",
    "within_subsection_order": "FileNameSortKey",
    "reset_modules": ("matplotlib", _reset),
    "download_all_examples": False,
    "image_srcset": ["1.6x"],
    "ignore_repr_types": r"matplotlib\.",
    "remove_config_comments": True,
    "write_computation_times": False,
    "min_reported_time": 60,
}
suppress_warnings = ["config.cache"]  # the gallery's settings hold a function
