"""`python -m steradian` is the `steradian` command."""

from steradian._cli.main import main

if __name__ == "__main__":
    main()
