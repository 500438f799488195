"""`python -m asktell`."""

from asktell.study._cli import main

main()
