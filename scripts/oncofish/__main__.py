"""`python -m oncofish`."""

from oncofish.commands.main import main

raise SystemExit(main())
