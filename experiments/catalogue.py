"""Lists and copies the built-in protocols, which are ordinary experiment files."""

from pathlib import Path

from flipmark.documents import read_document
from flipmark.errors import InputError, suggest
from flipmark.outputs import writable_folder

CONSOLE_FILE = "console.yaml"  # The console's settings, which lie beside a study's experiments.

_FOLDER = Path(__file__).parent / "protocols"


def protocols() -> dict[str, str]:
    """List the built-in protocols.

    Returns
    -------
    dict of str to str
        Each protocol's name, with its description.
    """
    return {name: read_document(path).data["description"] for name, path in _paths().items()}


def new(protocol: str, folder: str | Path = ".") -> Path:
    """Copy a built-in protocol for editing. An existing file is never overwritten.

    Parameters
    ----------
    protocol : str
        One of the names that `protocols` lists.
    folder : str or Path
        Where the copy goes. It is made if need be.

    Returns
    -------
    Path
        The copy.
    """
    content = protocol_path(protocol).read_bytes()
    copy = writable_folder(folder) / f"{protocol}.yaml"
    try:
        with copy.open("xb") as file:
            file.write(content)
    except FileExistsError as error:
        raise InputError(f"{copy} exists. Move it, or name another folder.") from error
    return copy


def protocol_path(name: str) -> Path:
    """Return the file of a built-in protocol, or raise InputError if there is none."""
    if name not in _paths():
        raise InputError(f"There is no protocol '{name}'. {suggest(name, _paths())}")
    return _paths()[name]


def find_experiment(source: str | Path) -> Path:
    """Return the file that a path, a folder with one YAML file or a protocol's name means."""
    path = Path(source)
    if path.is_file():
        return path
    if str(source) in _paths():
        return _paths()[str(source)]
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if file.suffix in (".yaml", ".yml"))
        files = [file for file in files if file.name != CONSOLE_FILE]
        if len(files) == 1:
            return files[0]
        raise InputError(f"The folder {path} holds {len(files)} YAML files. Name the file itself.")
    raise InputError(
        f"'{source}' is neither a file nor a built-in protocol. Check the path. "
        f"For a protocol: {suggest(str(source), _paths())}"
    )


def _paths() -> dict[str, Path]:
    """Return the file of each protocol, by its name."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"))}
