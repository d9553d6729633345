"""`python -m cmfindex`."""

from cmfindex.cli import main

if __name__ == "__main__":
    main()
