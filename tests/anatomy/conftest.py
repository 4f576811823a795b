import pandas as pd
import pytest

from mne_ccep import anatomy


@pytest.fixture(scope="session")
def subject_dir(data_dir):
    return data_dir / "anatomy" / "sample_ecog"


@pytest.fixture(scope="session")
def implant(data_dir):
    """The real subject's contacts, in surface RAS."""
    table = pd.read_csv(data_dir / "anatomy" / "contacts_surface_ras_mm.tsv", sep="\t")
    table[["x", "y", "z"]] /= 1000
    return anatomy.contact_table(table, space="mri")


@pytest.fixture(scope="session")
def pial(subject_dir):
    return anatomy.read_surface(subject_dir)
