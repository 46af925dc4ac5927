"""Makes the README the first page of the site that MkDocs builds."""

from pathlib import Path

from mkdocs.structure.files import File


def on_files(files, config):
    """Add the README as index.md, with links that start from docs/."""
    readme = Path(config.config_file_path).with_name("README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    return files
