"""`python -m service` is the `keelwatch` command."""

from service.cli import main

main()
