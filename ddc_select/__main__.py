"""Run the command as ``python -m ddc_select``."""

import sys

from ddc_select._cli import main

if __name__ == "__main__":
    sys.exit(main())
