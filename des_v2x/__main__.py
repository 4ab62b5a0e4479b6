"""`python -m des_v2x` is the `des-v2x` command."""

from des_v2x.cli.app import main

if __name__ == "__main__":
    main()
