"""``python -m linkplan`` is the ``linkplan`` command."""

from linkplan.cli import main

main(prog_name="linkplan")
