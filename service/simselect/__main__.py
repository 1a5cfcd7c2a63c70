"""`python -m simselect` is the `simselect` command."""

from simselect.cli import main

if __name__ == "__main__":
    main()
