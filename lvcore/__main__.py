"""``python -m lvcore`` is the ``lvcore`` command."""

from lvcore.cli import main

main()
