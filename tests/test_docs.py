"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

import cpmp_models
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


def test_the_reference_names_everything_public():
    from cpmp_models import generators, models, rules, studies, views, yard

    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    packages = (cpmp_models, generators, models, rules, studies, views, yard)
    names = [name for package in packages for name in package.__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", reference)] == []
