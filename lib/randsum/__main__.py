"""`python -m randsum` is the `randsum` command."""

import sys

from randsum.cli import main

if __name__ == "__main__":
    sys.exit(main())
