from edgeclean.cli import main

if __name__ == "__main__":  # a study's processes import this too
    raise SystemExit(main())
