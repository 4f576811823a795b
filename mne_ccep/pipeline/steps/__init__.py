"""The optional analyses of a run, each switched on by its table in the configuration.

Declaring an :class:`~mne_ccep.accessor.Analysis` makes its step: ``declared.py`` takes
the settings from its signature, runs it on each site while that is cleaned for
CRP, and reports its figure and table.
A module here that is named as its table replaces any of those parts:

``Options``
    A frozen dataclass of its settings, each with a default.
``inputs(bids_path, options) -> list[Path]``
    The files it reads besides the recording's own; a change in one repeats the run.
``run(recording, options) -> dict[str, Result]``
    Its results, by a pass of its own over the recording.
    Each key is alphanumeric and becomes a file name's ``desc-`` label.
``review(recording, options, results, sites) -> dict[str, Result]``
    Only for a step that goes by ``accepted``: its results anew, given the earlier ones
    and the sites whose verdicts have changed.
``add_to_report(section, results) -> None``
    Its figures and tables, from those results as read back from their files.
``describe(results) -> str``
    Its sentences for the methods paragraph, written from the results' parameters.
    A paper that they cite needs its entry in ``reporting/methods.py``.
``pool(results, section, rng) -> dict[str, DataFrame]``
    Its group level. ``results`` maps each subject to a list with what ``run`` gave for
    each recording, which may be empty. Figures go to ``section`` unless that is
    ``None``. Each table is written as ``group_<key>.tsv``.
"""
