"""``python -m colgen``."""

import sys

from colgen.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
