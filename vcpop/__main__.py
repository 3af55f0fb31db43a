"""`python -m vcpop`."""

from vcpop.cli import main

main()
