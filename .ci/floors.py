"""Prints, as pip constraints, the oldest release of each dependency that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for_users = (needs for extra, needs in extras.items() if extra not in ("all", "dev", "docs"))
for requirement in sorted(set(project["dependencies"]).union(*for_users)):
    floor = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)[^;]*(;.*)?", requirement)
    if floor is None:
        raise SystemExit(f"{requirement} states no floor")
    print(f"{floor[1]}=={floor[2]}{floor[3] or ''}")
