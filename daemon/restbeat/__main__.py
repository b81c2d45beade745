"""`python -m restbeat`."""

from restbeat.cli import main

main()
