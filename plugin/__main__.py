"""`python -m orevista`."""

from orevista.cli import main

raise SystemExit(main())
