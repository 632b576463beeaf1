"""``python -m splitwood``."""

from splitwood.cli.main import main

main()
