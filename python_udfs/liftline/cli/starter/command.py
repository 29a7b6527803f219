"""Writing the starter project, with its own copy of the dbt package so that it needs no network."""

import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

import liftline
from liftline.cli.errors import UserError
from liftline.cli.importing.seed import write_seed
from liftline.cli.project import PROJECT_FILE, read_yaml
from liftline.cli.starter.example_data import example_seeds
from liftline.cli.terminal import say

_TEMPLATE = Path(__file__).with_name("template")
_VENDORED = "vendor/liftline"
# What dbt reads of the package. pyproject.toml puts the same paths in the wheel.
_PACKAGE_PARTS = (PROJECT_FILE, "LICENSE", "macros", "models", "tests/dbt")
_CREATED = (*(path.name for path in _TEMPLATE.iterdir()), "seeds", "vendor", "dbt_packages")


def init_project(folder: Path) -> None:
    if _lacks_its_package(folder):
        _install_package(folder)
        say(f"Copied Liftline {liftline.__version__} to {folder / _VENDORED}. Next: dbt build")
        return
    _check_is_free(folder)
    shutil.copytree(_TEMPLATE, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    _ignore_in_git(folder)
    for name, columns in example_seeds().items():
        write_seed(folder / "seeds" / f"{name}.csv", columns)
    _install_package(folder)
    _print_next_steps(folder)


def _lacks_its_package(folder: Path) -> bool:
    """Deleting the copy and running `init` again is how a starter project is upgraded."""
    packages = folder / "packages.yml"
    if not packages.is_file() or (folder / _VENDORED).exists():
        return False
    return {"local": _VENDORED} in (read_yaml(packages).get("packages") or [])


def _check_is_free(folder: Path) -> None:
    if (folder / _VENDORED).exists():
        raise UserError(
            f"{folder} is a Liftline project already. To bring it up to this version, delete "
            f"{folder / _VENDORED} and run this again. For a new project, name another folder."
        )
    if taken := sorted(name for name in _CREATED if (folder / name).exists()):
        raise UserError(
            f"{folder} already has {', '.join(taken)}. Name a new folder. To use Liftline in a dbt "
            "project of your own, add it to that project's packages.yml instead."
        )


def _ignore_in_git(folder: Path) -> None:
    ignored = ("target/", "logs/", "dbt_packages/", "*.duckdb", "*.duckdb.wal", ".user.yml")
    with (folder / ".gitignore").open("a", encoding="utf-8") as file:
        file.write("\n".join(["", "# dbt and Liftline", *ignored, "liftline_report.html", ""]))


def _package_source() -> Path:
    """Inside the wheel or, for an editable install, the checkout itself."""
    module = Path(liftline.__file__).parent
    return module / "dbt_package" if (module / "dbt_package").is_dir() else module.parents[1]


def _install_package(folder: Path) -> None:
    """Leaves things as `dbt deps` would."""
    vendored, installed = folder / _VENDORED, folder / "dbt_packages" / "liftline"
    vendored.mkdir(parents=True)
    for part in _PACKAGE_PARTS:
        source = _package_source() / part
        if source.is_dir():
            shutil.copytree(source, vendored / part, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copyfile(source, vendored / part)
    installed.parent.mkdir(exist_ok=True)
    if installed.is_symlink():
        installed.unlink()
    elif installed.exists():
        shutil.rmtree(installed)
    try:
        installed.symlink_to(Path("..", _VENDORED), target_is_directory=True)
    except OSError:  # Windows grants links to few users
        shutil.copytree(vendored, installed)


def _print_next_steps(folder: Path) -> None:
    say(f"Wrote a dbt project with made-up example data to {folder}. Next:\n")
    if not (find_spec("dbt") and find_spec("duckdb")):
        say("  pip install dbt-duckdb", "bold")
    for step in (f"cd {shlex.quote(str(folder))}", "dbt build", "liftline show", "liftline report"):
        say(f"  {step}", "bold")
    say(f"\nThen load your own data with `liftline import FILE`, and edit {PROJECT_FILE}.")
