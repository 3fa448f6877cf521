"""``python -m windkit``."""

from windkit.cli import main

if __name__ == "__main__":
    main()
