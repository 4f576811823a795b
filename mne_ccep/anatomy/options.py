"""The ``[anatomy]`` table of a run's configuration, and the files that it names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, TypeAlias

from ..utils import check_option
from .labelling import DEFAULT_ATLAS, label_files, subject_folder
from .regions import GROUPINGS
from .surfaces import PathLike, is_fsaverage, surface_files

#: Turns a path of the configuration into one subject's.
Resolve: TypeAlias = Callable[[str], Path]


@dataclass(frozen=True)
class Options:
    """Where a subject's anatomy is.

    Paths may hold ``{subject}`` and ``{session}``; relative ones start at the data set.
    """

    #: The subject's FreeSurfer folder, or "fsaverage" for positions on a template.
    freesurfer: str | None = None
    #: A label volume, or the name of one in that folder's ``mri``.
    atlas: str = DEFAULT_ATLAS
    #: Its space; by default the FreeSurfer subject's or, without one, "MNI152".
    atlas_space: str | None = None
    #: Its table of values and names, unless that lies beside it or is FreeSurfer's.
    atlas_names: str | None = None
    #: The space of the T1 that FreeSurfer was run on, such as "ACPC".
    t1_space: str | None = None
    #: "lobes", "limbic", or a table from each region to its labels or contacts.
    regions: str | dict[str, list[str]] | None = None
    #: Surface files, one per hemisphere, instead of FreeSurfer's pial surface.
    surfaces: tuple[str, ...] = ()
    #: The space of those files.
    surfaces_space: str | None = None
    #: A file of streamlines, or a folder of them.
    tracts: str | None = None
    #: The space of the streamlines.
    tracts_space: str | None = None
    #: How near, in metres, a streamline must come to a contact.
    tracts_radius: float = 0.005

    def __post_init__(self) -> None:
        if self.regions is not None and not isinstance(self.regions, dict):
            check_option("regions", self.regions, GROUPINGS)
        if self.tracts and not self.tracts_space:
            raise ValueError(
                "tracts needs tracts_space, since the files do not name their space. "
                'Add, for example, tracts_space = "ACPC".'
            )

    def given(self, freesurfer: PathLike | None, atlas: PathLike | None) -> Self:
        """Take the command's arguments, whose paths start at the working folder."""
        found: dict[str, Any] = {}
        if freesurfer or self.freesurfer == "fsaverage":
            # This downloads fsaverage once, before any workers start.
            folder = subject_folder(freesurfer or "fsaverage")
            found["freesurfer"] = str(folder.absolute())
        if atlas:
            path = Path(atlas).expanduser()
            found["atlas"] = str(path.absolute() if path.is_file() else atlas)
        return replace(self, **found)

    def labelling(self, resolve: Resolve) -> dict[str, Any]:
        """Get the arguments of ``contact_table`` that give labels, if there are any."""
        if not self.freesurfer and self.atlas == DEFAULT_ATLAS:
            return {}
        atlas = resolve(self.atlas)
        return {
            "freesurfer": resolve(self.freesurfer) if self.freesurfer else None,
            "atlas": atlas if atlas.is_file() else self.atlas,
            "atlas_names": resolve(self.atlas_names) if self.atlas_names else None,
            "atlas_space": self.atlas_space,
            "t1_space": self.t1_space,
        }

    def label_files(self, resolve: Resolve) -> list[Path]:
        """List the files that give labels and depths."""
        if not (own := self.labelling(resolve)):
            return []
        return label_files(own["freesurfer"], own["atlas"], own["atlas_names"])

    def surface_files(self, resolve: Resolve) -> list[Path]:
        """List the files of the cortex; a copy of fsaverage may be without them."""
        paths = list(map(resolve, self.surfaces))
        if self.freesurfer and not paths:
            folder = resolve(self.freesurfer)
            paths = (
                [folder]
                if (folder / "surf").is_dir() or not is_fsaverage(folder)
                else []
            )
        return surface_files(paths, "pial") if paths else []
