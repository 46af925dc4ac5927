"""A bounded, guided search for XDF files that crash, hang or exhaust the scanner or loader.

Needs the dependency group `fuzz`. `python -m benchmarks.fuzz_xdf [--load] [--seconds N] [FILE...]`;
with files, it only replays them. A finding is written to --findings, and the exit status is not 0.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["flipmark"]):
    from flipmark.analysis import inspect
    from flipmark.errors import InputError
    from flipmark.streams import DETAILS, FLIPS, MARKERS, StreamHeader
    from flipmark.xdf.layout import NUMERIC_FORMATS
    from flipmark.xdf.scanner import scan_xdf

from tests.support.xdf_bytes import EEG, STAMPINGS, WORDS, XdfBytes, three_streams, varlen

SECONDS_PER_INPUT = 5
MEMORY_MB = 1024
LONGEST_INPUT = 4096


def session():
    details = [
        {"marker": "session/start", "display": {"refresh_hz": 60.0, "latency_s": 0.01}},
        {"marker": "block/start", "sequence": 1},
        {"marker": "stimulus/target", "sequence": 1, "frames": 2, "stimulus": "a/1"},
        {"marker": "block/end", "sequence": 1},
        {"marker": "response/count", "sequence": 1, "answer": 1, "true_count": 1},
    ]
    stamps_s = [5 + number / 100 for number in range(len(details))]
    built = XdfBytes().declare(1, EEG).declare(2, MARKERS).declare(3, DETAILS).declare(4, FLIPS)
    built.add(1, [5 + number / 100 for number in range(12)], [[1, 2, n] for n in range(12)])
    built.add(2, stamps_s, [[each["marker"]] for each in details])
    built.add(3, stamps_s, [[json.dumps(each)] for each in details])
    built.add(4, stamps_s, [[number, number // 2, -1] for number in range(len(details))])
    return built.offset(1, 5.0, 0.0).offset(1, 10.0, 0.0).close().data


def seeds():
    for stamping in STAMPINGS:
        yield three_streams(stamping, rounds=2, per_chunk=4).data
    for channel_format in NUMERIC_FORMATS:
        built = XdfBytes().declare(1, StreamHeader("a", "EEG", 2, 10.0, channel_format))
        built.add(1, [5.0, 5.1, 5.2], [[1, 2], [0, 0], [3, 4]], [True, False, True])
        yield built.offset(1, 5.0, 0.1).close().data

    yield session()

    built = XdfBytes().declare(1, EEG).declare(2, WORDS)
    data = built.add(1, [5.0, 5.01], [[1, 2, 3]] * 2).add(2, [5.0], [["go"]]).close().data
    numbers, _, text = built.samples
    # The lengths of a header and of two chunks, their counts, and the length of a text.
    lengths = [len(XdfBytes().data), numbers.chunk_start, text.chunk_start]
    for at in [*lengths, numbers.start - 5, text.start - 5, text.start + 9]:
        for claim in (varlen(2**32 - 1, 4), varlen(2**36, 8), varlen(2**64 - 1, 8)):
            yield data[:at] + claim + data[at + 1 + data[at] :]
    for count in (b"16777216", b"99999999999"):
        xml = EEG.to_xml().encode().replace(b">3<", b">" + count + b"<")
        yield XdfBytes().declare(1, EEG, xml).add(1, [5.0], [[1, 2, 3]]).close().data


def check(path):
    """Only InputError may be raised, and what is returned must be consistent with the file."""
    try:
        found = scan_xdf(path)
    except InputError:
        return
    deferred = scan_xdf(path, deferred=lambda header: True)
    assert sum(stream.values.size for stream in found.streams) <= path.stat().st_size
    for stream, twin in zip(found.streams, deferred.streams, strict=True):
        assert stream.values.shape == (stream.stamps_s.size, stream.header.channel_count)
        assert stream.offsets_s.shape == stream.offset_times_s.shape
        assert np.array_equal(
            stream.values, twin.values, equal_nan=stream.header.channel_format != "string"
        )
    "".join(found.damage).encode()  # It can be printed.


def check_loading(path):
    with suppress(InputError):
        json.dumps(inspect(path), allow_nan=False)


def fuzz(folder, check, options):
    path = folder / "input.xdf"

    def one_input(data):
        path.write_bytes(data)
        check(path)

    atheris.Setup([sys.argv[0], *options], one_input)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--load", action="store_true", help="go on through the loader; slower")
    parser.add_argument("--seconds", type=int, default=120)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--findings", type=Path, default=Path(tempfile.gettempdir()))
    parser.add_argument("--within", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.within is None:
        # libFuzzer ends its process without unwinding, so a parent must clear the folder away.
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", __spec__.name, *sys.argv[1:], "--within", folder]
            sys.exit(subprocess.run(command, check=False).returncode)

    corpus = arguments.within / "corpus"
    corpus.mkdir()
    for number, data in enumerate(seeds()):
        (corpus / f"seed-{number}").write_bytes(data)
    arguments.findings.mkdir(parents=True, exist_ok=True)
    np.seterr(all="raise", under="ignore")  # A user would see these as stray warnings.
    options = {
        "max_total_time": arguments.seconds,
        "timeout": SECONDS_PER_INPUT,
        "rss_limit_mb": MEMORY_MB,
        "max_len": LONGEST_INPUT,
        "seed": arguments.seed,
        "artifact_prefix": arguments.findings / "xdf-",
        "print_final_stats": 1,
    }
    flags = [f"-{name}={value}" for name, value in options.items()]
    checked = check_loading if arguments.load else check
    fuzz(arguments.within, checked, [*flags, *(arguments.files or [str(corpus)])])


if __name__ == "__main__":
    main()
