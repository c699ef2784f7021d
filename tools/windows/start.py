"""What both programs in the zip run."""

import multiprocessing
import sys
from pathlib import Path

from strobalance import cli

multiprocessing.freeze_support()  # a batch's workers are this program too
if Path(sys.executable).stem.endswith("-cli"):
    cli.main()
else:
    cli.launch()
