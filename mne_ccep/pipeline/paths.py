"""Paths that the configuration gives."""

from pathlib import Path

from mne_bids import BIDSPath


def resolve_path(template: str, bids_path: BIDSPath) -> Path:
    """Fill in ``{subject}`` and ``{session}``; relative paths start at the data set."""
    text = template.replace("{subject}", bids_path.subject)
    text = text.replace("{session}", bids_path.session or "")
    return Path(bids_path.root) / Path(text).expanduser()
