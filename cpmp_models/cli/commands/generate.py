"""`cpmp generate`"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from cpmp_models.bay import Bay
from cpmp_models.cli.console import notice
from cpmp_models.cli.option_groups import option_group
from cpmp_models.errors import InputError
from cpmp_models.formats.files import check_writable, write_text
from cpmp_models.plurals import counted
from cpmp_models.solvability import is_solvable

Stacks = Annotated[int, typer.Option(help="The number of ordinary stacks.")]
ExtraTiers = Annotated[int, typer.Option(help="Empty tiers on top.")]
DummyStacks = Annotated[int, typer.Option(help="Stacks that start and end empty: the truck lane.")]
Count = Annotated[int, typer.Option("--count", "-n", help="How many bays.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same bays.")]
Output = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        help="A .json file for one bay, a .jsonl file, or a folder for a file a bay. "
        "By default, standard output.",
    ),
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Write random bays.", rich_markup_mode=None)
    for command in (cv, bf, exposito):
        group.command()(option_group("shared", _shared_options)(command))
    group.command()(dummy)
    app.add_typer(group, name="generate")


def _shared_options(
    dummy_stacks: DummyStacks = 0, count: Count = 1, seed: Seed = 0, output: Output = None
) -> dict[str, Any]:
    return locals()


def cv(
    stacks: Stacks,
    tiers: Annotated[int, typer.Option(help="The containers in each stack.")],
    extra_tiers: ExtraTiers = 2,
    *,
    shared: dict[str, Any],
) -> None:
    """Equally tall stacks, no two priorities alike (Caserta and Voß)."""
    _write_generated("cv", **locals())


def bf(
    stacks: Stacks,
    height: Annotated[int, typer.Option(help="The height limit, in tiers.")],
    containers: Annotated[int, typer.Option(help="The number of containers.")],
    priorities: Annotated[int, typer.Option(help="The number of different priorities.")],
    misplaced: Annotated[int, typer.Option(help="Exactly this many containers are misplaced.")],
    *,
    shared: dict[str, Any],
) -> None:
    """An exact number of misplaced containers (Bortfeldt and Forster)."""
    _write_generated("bf", **locals())


def exposito(
    stacks: Stacks,
    tiers: Annotated[int, typer.Option(help="The tiers that containers are placed in.")] = 4,
    occupancy: Annotated[float, typer.Option(help="The share of those that is filled.")] = 1.0,
    configuration: Annotated[
        str | None, typer.Option(help="C0 (hardest), C1 (the default) or C2.")
    ] = None,
    priority_shares: Annotated[
        str | None, typer.Option(help="Each priority's share of the containers: [20, 30, 50].")
    ] = None,
    groups: Annotated[
        str | None, typer.Option(help="Each group's priorities: [[1, 2], [3]].")
    ] = None,
    levels: Annotated[str | None, typer.Option(help="Each level's top tier: [1, 4].")] = None,
    distribution: Annotated[
        str | None, typer.Option(help="Each group's share in each level: [[80, 20], [0, 100]].")
    ] = None,
    extra_tiers: ExtraTiers = 2,
    *,
    shared: dict[str, Any],
) -> None:
    """Priority groups spread over levels (Expósito-Izquierdo et al.)."""
    _write_generated("exposito", **locals())


def dummy(
    group: Annotated[int | None, typer.Option(help="From 1 to 36. By default, each one.")] = None,
    count: Annotated[int, typer.Option("--count", "-n", help="How many bays a group.")] = 1,
    seed: Seed = 0,
    output: Output = None,
) -> None:
    """The 36 groups with a dummy stack (Wang, Jin and Lim)."""
    from cpmp_models.generators.uniform import DUMMY_STACK_GROUPS

    bays: dict[str, Bay] = {}
    for number in range(1, len(DUMMY_STACK_GROUPS) + 1) if group is None else [group]:
        bays |= _named(f"dummy-{number:02}", "dummy", group=number, count=count, seed=seed)
    _write(bays, output)


def _write_generated(generator: str, shared: dict[str, Any], **parameters: Any) -> None:
    parameters |= shared
    output = parameters.pop("output")
    _write(_named(generator, generator, **parameters), output)


def _named(stem: str, generator: str, **parameters: Any) -> dict[str, Bay]:
    from cpmp_models.generators import generate

    bays = generate(generator, **parameters)
    digits = len(str(len(bays)))
    return {f"{stem}-{number:0{digits}}": bay for number, bay in enumerate(bays, 1)}


def _write(bays: dict[str, Bay], output: str | None) -> None:
    lines = {name: _json_line(name, bay) for name, bay in bays.items()}
    if output is None or output == "-":
        print(*lines.values(), sep="", end="")
    else:
        _write_files(lines, output)
        notice(f"Wrote {counted(len(bays), 'bay')} to {output}.")
    if unsolvable := sum(not is_solvable(bay) for bay in bays.values()):
        notice(f"{unsolvable} of {len(bays)} cannot be sorted: add tiers or a dummy stack.")


def _json_line(name: str, bay: Bay) -> str:
    fields = {"stacks": bay.stacks, "height": bay.height, "dummy_stacks": bay.dummy_stacks}
    return json.dumps({"format": 1, "name": name, **fields}) + "\n"


def _write_files(lines: dict[str, str], output: str) -> None:
    path = Path(output)
    suffix = "" if path.is_dir() or output.endswith("/") else path.suffix.lower()
    if suffix == ".jsonl" or (suffix == ".json" and len(lines) == 1):
        write_text(path, "".join(lines.values()))
    elif suffix == ".json":
        raise InputError(
            f"{output} holds one bay, not {len(lines)}: name a folder or a .jsonl file"
        )
    elif suffix:
        raise InputError(f"cannot write {output}: name a .json or .jsonl file, or a folder/")
    else:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {output}: {error.strerror}") from None
        files = {path / f"{name}.json": line for name, line in lines.items()}
        for file in files:
            check_writable(file)
            if file.exists() and file.read_bytes().strip() != files[file].strip().encode():
                raise InputError(f"{file} already holds another bay: name another folder")
        for file, line in files.items():
            write_text(file, line)
