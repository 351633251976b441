"""A wheel of the library for the site to offer, so that a student needs no checkout."""

from importlib import metadata
from pathlib import Path

from wheel.wheelfile import WheelFile

from randsum import __version__
from randsum.publishing.files import PACKAGE, files_in, packaged_sources, source_files

WHEEL = f"randsum-{__version__}-py3-none-any.whl"
_DESCRIPTION = ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE")


def write_wheel(folder: Path) -> None:
    """Pack the library that is running, which is the one that computed the book's numbers."""
    sources, installed = packaged_sources(), metadata.distribution("randsum")
    folder.mkdir(exist_ok=True)
    with WheelFile(folder / WHEEL, "w") as wheel:
        for path in files_in(PACKAGE):
            if path.parts[0] != "_book":
                wheel.write(str(PACKAGE / path), f"randsum/{path.as_posix()}")
        for path in source_files(sources):
            wheel.write(str(sources / path), f"randsum/_book/{path.as_posix()}")
        for name in _DESCRIPTION:
            wheel.writestr(f"{wheel.dist_info_path}/{name}", installed.read_text(name) or "")
