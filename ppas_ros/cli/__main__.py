"""`python -m ppas_ros.cli` is `ppas`."""

import sys

from ppas_ros.cli import main

if __name__ == "__main__":
    sys.exit(main())
