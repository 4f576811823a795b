import pytest

import mne_ccep
from mne_ccep.pipeline.cli import main


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--help", "{run,demo}"),  # a new command must be added below
        ("run --help", "--participant-label"),
        ("demo --help", "--data {ds004080,ds004696}"),
        ("--version", f"mne-ccep {mne_ccep.__version__}\n"),
    ],
)
def test_every_command_has_help(capsys, arguments, expected):
    with pytest.raises(SystemExit, match="0"):
        main(arguments.split())
    assert expected in capsys.readouterr().out
