"""Help for the installer: `sniff` and `init`."""
