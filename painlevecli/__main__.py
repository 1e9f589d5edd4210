"""`python -m painlevecli` is `plc`."""

from painlevecli.cli import main

if __name__ == "__main__":
    main()
