"""`make check-windows`: run the engine, storage, trading and shell tests under Wine.

Arguments go to pytest, in place of the usual folders. What it sets up is kept in `.wine`.
"""

import os
import select
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CACHE = Path(os.environ.get("TAHTA_WINE_CACHE") or ROOT / ".wine").resolve()
PREFIX = CACHE / "prefix"
PYTHON = CACHE / "python"
CONSTRAINTS = ROOT / ".ci" / "constraints.txt"
FOLDERS = ["system", "storage", "engine", "trading", "cli", "ui/terminal"]
COMPILER = "x86_64-w64-mingw32-gcc"
PROGRAMS = {
    "wine": "apt-get install --no-install-recommends wine wine64",
    COMPILER: "apt-get install --no-install-recommends gcc-mingw-w64-x86-64-win32",
    "micromamba": "install it from conda-forge; it fetches Python for Windows",
}
UNUSED = {"grimp", "import-linter", "mypy", "ruff"}
# Without dependencies: one has no wheel, and the part that tests use needs only chevron.
ALONE = ["chevron", "nasdaq-protocols"]
# NumPy calls a function that Wine 8 lacks. Only tests use these.
NEED_NUMPY = {"pandas", "polars", "pyarrow", "TA-Lib"}
# pip reads markers for the system that it runs on, so it leaves out colorama.
ALSO = ["colorama", "editables", "hatchling", "pip"]
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if not name.startswith("PYTHON")},
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    # Nothing to offer to download, and no entries in the user's menus.
    "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
    "WINEPATH": str(PYTHON / "Library" / "bin"),
    # Wine takes its code page from the locale, and spells file names in its encoding.
    "LC_ALL": "C.UTF-8",
}


def run(*command):
    ran = subprocess.run(
        command,
        env=ENVIRONMENT,
        cwd=ROOT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    if ran.returncode:
        line = " ".join(map(str, command))
        sys.exit(f"{ran.stdout.decode(errors='replace')}\nThis failed: {line}")


def fetch_python():
    # Python 3.12 crashes in Wine 8.
    shutil.rmtree(PYTHON, ignore_errors=True)
    where = ["--prefix", PYTHON, "--platform", "win-64", "--override-channels"]
    run("micromamba", "create", "--yes", *where, "--channel", "conda-forge", "python=3.11")
    # It puts pip in `lib`, which to Windows is the same name as `Lib`.
    shutil.rmtree(PYTHON / "lib", ignore_errors=True)


def prepare_wine():
    run("wine", "winecfg", "-v", "win10")
    library = PREFIX / "drive_c" / "windows" / "system32" / "bcryptprimitives.dll"
    if not library.exists():
        run(COMPILER, "-shared", "-o", library, Path(__file__).with_name("prng.c"), "-ladvapi32")


def requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["dev"], *ALSO]
    return [name for name in wanted if name not in {*UNUSED, *ALONE, *NEED_NUMPY}]


def install_libraries():
    where = ["--target", PYTHON / "Lib" / "site-packages", "--upgrade", "--no-compile"]
    kind = ["--platform", "win_amd64", "--python-version", "3.11", "--only-binary", ":all:"]
    install = sys.executable, "-m", "pip", "install", *where, *kind, "-c", CONSTRAINTS
    run(*install, *requirements())
    run(*install, "--no-deps", *ALONE)


def install_tahta():
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    run("wine", PYTHON / "python.exe", "-m", "pip", "install", *offline, "--editable", ".")


def set_up():
    """Do each step whose inputs have changed, and every step after it."""
    steps = {
        fetch_python: "3.11",
        prepare_wine: "win10",
        install_libraries: f"{requirements()}{ALONE}{CONSTRAINTS.read_text('utf-8')}",
        install_tahta: f"{ROOT}{(ROOT / 'pyproject.toml').read_text('utf-8')}",
    }
    CACHE.mkdir(parents=True, exist_ok=True)
    inputs = ""
    for step, its_inputs in steps.items():
        inputs += its_inputs
        done = CACHE / f"{step.__name__}.done"
        if not done.exists() or done.read_text("utf-8") != inputs:
            print(f"Setting up: {step.__name__.replace('_', ' ')}", flush=True)
            step()
            done.write_text(inputs, "utf-8")


def main(arguments):
    if missing := [f"  {name}: {fix}" for name, fix in PROGRAMS.items() if not shutil.which(name)]:
        sys.exit("\n".join(["check-windows needs these programs:", *missing]))
    set_up()
    arguments = arguments or [f"tests/{folder}" for folder in FOLDERS]
    pytest = [
        "-m",
        "pytest",
        "-rsfE",
        "--timeout=600",
        "-o",
        "cache_dir=.pytest_cache/wine",
        *arguments,
    ]
    # Through pipes, because Wine's console cannot stand in for Windows'.
    with subprocess.Popen(
        ["wine", PYTHON / "python.exe", *pytest],
        env=ENVIRONMENT,
        cwd=ROOT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as tests:
        # Wine's services inherit the pipe and can outlive the tests, so its end is not waited for.
        while True:
            has_ended = tests.poll() is not None
            is_readable = select.select([tests.stdout], [], [], 1)[0]
            if output := is_readable and os.read(tests.stdout.fileno(), 1 << 16):
                print(output.decode("cp1252", "replace"), end="", flush=True)
            elif has_ended or is_readable:
                break
    return tests.returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
