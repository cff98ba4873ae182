from edgeclean.cli import main

raise SystemExit(main())
