"""``python -m mne_ccep``, which is the ``mne-ccep`` command."""

import sys

from .pipeline.cli import main

if __name__ == "__main__":
    sys.exit(main())
