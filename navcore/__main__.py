import sys

from navcore.cli import main

sys.exit(main())
