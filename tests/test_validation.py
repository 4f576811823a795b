"""The validation's tables, and the conclusions that are drawn from them."""

import re
import shutil

import numpy as np
import pytest

from validation import overview, publish
from validation.tools import Table


def test_tables_are_read_as_written(tmp_path, monkeypatch):
    monkeypatch.setattr(publish, "MEASURED", tmp_path)
    rates = Table("Rates", {"Scene": "s", "Found (%)": ".1f"}, "A note.")
    counts = Table("Counts", {"Sites": "d"})
    rows = [rates.row("None", 0.125), counts.row(3), rates.row("Decay, mains", np.nan)]
    publish.write_area("test", rows)
    tables = publish.read_area("test")
    assert list(tables) == ["Rates", "Counts"]
    assert list(tables["Rates"].index) == ["None", "Decay, mains"]
    np.testing.assert_array_equal(tables["Rates"]["Found (%)"], [12.5, np.nan])
    assert tables["Counts"]["Sites"].item() == 3
    with pytest.raises(TypeError, match="real number"):
        rates.row("Two numbers", "100 % / 91 %")


def test_conclusions_have_the_tables_numbers(tmp_path, monkeypatch):
    measured = publish.MEASURED
    copy = shutil.copytree(measured, tmp_path / "measured")
    for module in (publish, overview):
        monkeypatch.setattr(module, "MEASURED", copy)
    overview.write_overview()
    ours, stored = (
        x.joinpath("overview.inc").read_text("utf-8") for x in (copy, measured)
    )
    assert ours == stored, "Run python -m validation.overview."
    page = measured.with_name("validation.rst").read_text("utf-8")
    used, defined = (set(re.findall(r"\|([^|]+)\|", x)) for x in (page, stored))
    assert used == defined
