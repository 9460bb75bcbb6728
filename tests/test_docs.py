"""The manual's examples run, its links lead somewhere, and its table of methods is true.

`make docs` runs the notebooks, and checks the links in those.
"""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from cpmp_models.methods.table import METHODS
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)

# One process runs a whole page: starting one for each command would take minutes in all.
PRELUDE = """
def _cpmp(arguments):
    import sys
    from cpmp_models.cli import main
    sys.argv = ["cpmp", *arguments]
    try:
        main()
    except SystemExit as leaving:
        assert not leaving.code, f"exit status {leaving.code} from {sys.argv}"
"""


def examples(page):
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            yield code
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("cpmp "):
                    yield f"_cpmp({shlex.split(line, comments=True)[1:]!r})"


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "page.py").write_text("\n".join([PRELUDE, *examples(page)]), encoding="utf-8")
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, link))
    assert not broken


def table_rows(page, heading):
    section = page.read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = [line.strip("|").split("|") for line in section.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in row] for row in rows[2:]]


def listed(**has):
    return ", ".join(name.replace("_", " ") for name, is_so in has.items() if is_so) or "none"


def test_the_page_on_choosing_says_what_each_method_takes():
    rows = table_rows(ROOT / "docs/choosing.md", "What each method takes")
    said = [(name.strip("`"), cells) for names, *cells in rows for name in names.split(", ")]
    assert sorted(name for name, _ in said) == sorted(METHODS)
    for name, cells in said:
        method = METHODS[name]
        own_rules = method.honours_rules and not method.built_in_rules_only
        assert cells == [
            "yes" if method.proves else "no",
            listed(**{"built-in": method.honours_rules, "your own": own_rules}),
            ", ".join(sorted({"moves", "time", "travel"} & {*method.objectives})),
            listed(moves=method.honours_budget, seconds="time" in method.objectives),
            listed(takes_one=method.takes_warm_start, can_be_one=method.gives_warm_start),
        ], name
