"""python -m ooc"""

import sys

from ooc.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
