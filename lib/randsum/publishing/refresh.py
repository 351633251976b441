"""`make refresh`: run notebooks and store their new outputs in place."""

import sys
from pathlib import Path

from randsum.publishing import notebooks
from randsum.publishing.files import PublishingError


def refresh(paths: list[Path]) -> None:
    for path in paths:
        print(f"running {path}", file=sys.stderr)
        notebooks.write(notebooks.run(path, progress=sys.stderr.isatty()), path)


if __name__ == "__main__":
    try:
        refresh([Path(name) for name in sys.argv[1:]] or sorted(Path("notebooks").glob("*.ipynb")))
    except (PublishingError, OSError) as error:
        sys.exit(str(error))
