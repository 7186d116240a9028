"""`python -m rtu_tools` is the `rtu` command."""

import sys

from rtu_tools.cli import main

sys.exit(main())
