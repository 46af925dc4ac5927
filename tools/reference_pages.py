"""Writes the manual's reference pages from the code: python -m tools.reference_pages"""

import inspect
import json
import re
import textwrap
from importlib import import_module
from pathlib import Path

import typer

from flipmark.cli.app import app
from flipmark.experiments import schema
from flipmark.experiments.definition.reference import reference

DOCS = Path(__file__).parents[1] / "docs"
ORIGIN = "`python -m tools.reference_pages` writes this page from the code."

# Command → the Python call that does the same.
CALLS = {
    **{
        name: f"flipmark.experiments.{name}"
        for name in ("protocols", "new", "schema", "check", "plan", "preview", "run", "simulate")
    },
    "doctor": "flipmark.experiments.doctor",
    "calibrate": "flipmark.experiments.calibrate",
    "triggers": "flipmark.experiments.try_cable",
    "console": "flipmark.console.console",
    "monitor": "flipmark.live.monitor",
    "record": "flipmark.acquisition.record",
    "replay": "flipmark.live.replay",
    **{
        name: f"flipmark.analysis.{name}"
        for name in ("inspect", "repair", "analyze", "train", "rank")
    },
    "export": "flipmark.analysis.export_bids",
}

_STUDIES = "flipmark.analysis.studies"
# The public interface: module → its names, or None for all that it exports.
PUBLIC = {
    "flipmark": None,
    "flipmark.experiments": None,
    "flipmark.acquisition": None,
    "flipmark.live": None,
    "flipmark.console": None,
    "flipmark.analysis": None,
    f"{_STUDIES}.recipe": ["recipe_results"],
    f"{_STUDIES}.erp": ["erp_results"],
    f"{_STUDIES}.attention": ["attention_results"],
    f"{_STUDIES}.attention.filter_bank": ["band_amplitudes_uv", "band_passed", "low_passed"],
    f"{_STUDIES}.emotion": ["emotion_results"],
    f"{_STUDIES}.surprise": ["surprise_results", "load_detector"],
    f"{_STUDIES}.arousal": ["arousal_results"],
    "flipmark.analysis.processing.faster": ["clean_epochs", "outlying_participants"],
    "flipmark.analysis.measures.features": ["window_features"],
    "flipmark.analysis.decoding.networks.catalogue": ["network_decoders"],
    "flipmark.analysis.decoding.networks.saving": ["load_network", "save_network"],
    "flipmark.cli.commands.rank": ["draw_generated", "generate_clip"],
    "flipmark.experiments.plugin": None,
    "flipmark.acquisition.plugin": None,
    "flipmark.analysis.reading.plugin": None,
    "flipmark.analysis.plugin": None,
}
# Classes that the calls return. Their attributes are public, but not the module that holds them.
RETURNED = [
    "flipmark.experiments.sessions.own_script.RecordedSession",
    f"{_STUDIES}.recipe.results.RecipeResults",
    f"{_STUDIES}.erp.results.ErpResults",
    f"{_STUDIES}.erp.results.RsvpResults",
    f"{_STUDIES}.erp.rsvp.decoding.RateScore",
    f"{_STUDIES}.erp.rsvp.decoding.TargetKinds",
    f"{_STUDIES}.erp.rsvp.repetitions.RepetitionEffects",
    f"{_STUDIES}.erp.rsvp.overlap.OverlapCorrection",
    f"{_STUDIES}.erp.rsvp.steady_state.SteadyState",
    f"{_STUDIES}.attention.results.AttentionResults",
    f"{_STUDIES}.emotion.results.EmotionResults",
    f"{_STUDIES}.surprise.results.SurpriseResults",
    f"{_STUDIES}.arousal.results.ArousalResults",
    "flipmark.analysis.measures.features.extraction.Features",
]


def commands_page():
    """Describe each command with its arguments and options, as `--help` does."""
    program = typer.main.get_command(app)
    parts = [
        "# Reference of commands",
        f"{ORIGIN} `flipmark COMMAND --help` prints the same.",
        "These options stand before the command, and `--verbose` may also follow it.",
        _options_table(program),
    ]
    for name, command in program.commands.items():
        arguments = [_spelling(p) for p in command.params if p.required or _is_argument(p)]
        parts += [f"## `{name}`", _prose(command.help)]
        parts.append(f"```text\n{' '.join(['flipmark', name, *arguments])}\n```")
        if command.params:
            parts.append(_options_table(command))
        if call := CALLS.get(name):
            parts.append(f"In Python, call [`{call}`](api.md#{call.replace('.', '')}).")
    return "\n\n".join(parts) + "\n"


def _is_argument(parameter):
    return parameter.param_type_name == "argument"


def _spelling(parameter):
    """Write an argument or an option as it is typed."""
    value = parameter.metavar or parameter.name.upper()
    if _is_argument(parameter):
        return value
    flags = " / ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _options_table(command):
    rows = ["| Argument or option | Default | Meaning |", "|---|---|---|"]
    for parameter in command.params:
        default = getattr(parameter.default, "value", parameter.default)
        is_unset = default is None or isinstance(default, bool)
        shown = "required" if parameter.required else "" if is_unset else f"`{default}`"
        # MkDocs and GitHub disagree on a bar within code, so none is left there.
        spelling = " or ".join(f"`{each}`" for each in _spelling(parameter).split("|"))
        rows.append(f"| {spelling} | {shown} | {parameter.help} |")
    return "\n".join(rows)


def api_page():
    """Describe each public function and class by its signature and its docstring."""
    parts = [
        "# Reference of the Python interface",
        f"{ORIGIN} [Using flipmark from Python](python.md) has examples.",
    ]
    described = {}
    for module_name, names in PUBLIC.items():
        module = import_module(module_name)
        parts.append(f"## `{module_name}`")
        for name in names or sorted(module.__all__):
            path, member = f"{module_name}.{name}", getattr(module, name)
            first = described.setdefault(id(member), path)
            parts.append(f"### `{path}`")
            if first == path:
                parts += _description(name, member)
            else:
                parts.append(f"This is [`{first}`](#{first.replace('.', '').lower()}).")
    parts.append("## What the calls return")
    for path in RETURNED:
        module_name, _, name = path.rpartition(".")
        parts += [f"### `{name}`", *_description(name, getattr(import_module(module_name), name))]
    return "\n\n".join(parts) + "\n"


def _description(name, member):
    if inspect.isfunction(member):
        return [f"```text\n{_signature(name, member)}\n```", *_docstring(member.__doc__)]
    if not inspect.isclass(member):
        return ["This is a type for the keys of an experiment file, which checks their values."]
    parts = _docstring(member.__doc__)
    if hasattr(member, "__dataclass_fields__") and "\n    ---" not in member.__doc__:
        fields = [f"`{each}`" for each in member.__dataclass_fields__ if each[0] != "_"]
        parts.append(f"Its attributes are {', '.join(fields)}.")
    methods = []
    for method_name, method in vars(member).items():
        function = method.fget if isinstance(method, property) else method
        if method_name[0] != "_" and inspect.isfunction(function) and function.__doc__:
            title = method_name if function is not method else _signature(method_name, function)
            summary = re.split(r"\n\n\w+\n-{3,}", inspect.cleandoc(function.__doc__))[0]
            methods.append(f"- `{' '.join(title.split())}`: {_prose(summary)}")
    return [*parts, "**Methods and properties**", "\n".join(methods)] if methods else parts


def _signature(name, function):
    """Write a call with its defaults, and without the annotations."""
    written = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name == "self":
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and not any(w[0] == "*" for w in written):
            written.append("*")
        bare = str(parameter.replace(annotation=parameter.empty, default=parameter.empty))
        default = parameter.default
        if default is parameter.empty:
            written.append(bare)
        elif isinstance(default, str | int | float | tuple | None):
            written.append(f"{bare}={default!r}")
        else:
            written.append(f"{bare}={'print' if default is print else '...'}")
    return textwrap.fill(f"{name}({', '.join(written)})", 76, subsequent_indent="    ")


def _docstring(text):
    """Turn a docstring in NumPy's style into paragraphs of Markdown."""
    summary, *sections = re.split(r"^(\w+)\n-{3,}\n", inspect.cleandoc(text), flags=re.MULTILINE)
    parts = [_prose(paragraph) for paragraph in summary.strip().split("\n\n")]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        parts.append(f"**{title}**")
        if title in ("References", "Notes"):
            parts.append(_prose(body))
            continue
        entries = []
        for head, meaning in re.findall(r"^(\S.*)((?:\n +.*)*)", body, re.MULTILINE):
            names, _, kind = head.partition(" : ")
            entry = f"- `{names}` ({_prose(kind)})" if kind else f"- `{names}`"
            entries.append(f"{entry}: {_prose(meaning)}" if meaning else entry)
        parts.append("\n".join(entries))
    return parts


def _prose(text):
    """Put a text on one line, and link the pages that it names."""
    line = " ".join(text.split()).replace("``", "`")
    return re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", line)


def pages():
    """Return the text of each generated file in docs/, by its name."""
    return {
        "commands.md": commands_page(),
        "api.md": api_page(),
        "reference.md": reference(),
        "experiment.schema.json": json.dumps(schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for file_name, content in pages().items():
        (DOCS / file_name).write_text(content, encoding="utf-8", newline="\n")
