"""``python -m gauss_crs`` runs the command line."""

from .cli.main import main

if __name__ == "__main__":
    main()
