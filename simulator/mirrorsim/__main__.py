"""`python -m mirrorsim`."""

from mirrorsim.cli.main import main

if __name__ == "__main__":
    main()
