"""Small files that declare far more than any machine holds."""

import struct
import zlib

from PIL import Image

from tests.support.xdf_bytes import chunk, varlen

_TOP = "version: 1\nname: big\nstimuli: {a: {%s}}\n"
_ROCKS = _TOP % "generate: rocks, count: 9"
_REST = "rest: {duration: 1 s}"


def _experiment(folder, text):
    (folder / "experiment.yaml").write_text(text)
    return "check", folder / "experiment.yaml"


def alias_bomb(folder):
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}' if n else 'x'] * 9)}]" for n in range(10)]
    return _experiment(folder, _ROCKS + "\n".join(levels))


def deep_nesting(folder):
    return _experiment(folder, _ROCKS + "steps: " + "[" * 100_000)


def billion_trials(folder):
    step = "rsvp: {sequences: 100000, images: 10000, standard: a, show: 100 ms}"
    return _experiment(folder, f"{_ROCKS}steps: [{step}]")


def billion_trials_in_groups(folder):
    step = "rsvp: {images: 1000, standard: a, show: 100 ms}"
    for _ in range(2):
        step = f"group: {{repeat: 1000, steps: [{step}]}}"
    return _experiment(folder, f"{_ROCKS}steps: [{step}]")


def billion_pictures_in_blocks(folder):
    step = "pictures: {blocks: a, rounds: 100000, images: 10000, show: 1 s}"
    return _experiment(folder, _TOP % "generate: placeholder" + f"steps: [{step}]")


def gigapixel_picture(folder):
    Image.new("L", (1, 1)).save(path := folder / "a.png")
    png = bytearray(path.read_bytes())
    png[16:24] = struct.pack(">II", 40_000, 40_000)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    path.write_bytes(png)
    return _experiment(folder, _TOP % "folder: ." + f"steps: [{_REST}]")


def _xdf(folder, channel_count, sample_count):
    header = (
        f"<info><name>EEG</name><type>EEG</type><channel_count>{channel_count}</channel_count>"
        "<nominal_srate>256</nominal_srate><channel_format>float32</channel_format></info>"
    )
    samples = struct.pack("<I", 1) + varlen(sample_count, 8) + bytes(5)
    content = chunk(1, b"<info><version>1.0</version></info>")
    content += chunk(2, struct.pack("<I", 1) + header.encode()) + chunk(3, samples)
    (folder / "big.xdf").write_bytes(b"XDF:" + content)
    return "inspect", folder / "big.xdf"


# Each writes its file in a folder, and gives the command that opens it, beside the cause.
CASES = {
    "alias bomb": (alias_bomb, "more than 100,000 values"),
    "deep nesting": (deep_nesting, "nested more than 40 deep"),
    "billion trials": (billion_trials, "more than 200,000 pictures"),
    "billion trials in groups": (billion_trials_in_groups, "more than 200,000 pictures"),
    "billion pictures in blocks": (billion_pictures_in_blocks, "more than 200,000 pictures"),
    "gigapixel picture": (gigapixel_picture, "more than 120 million pixels"),
    "billion channels": (lambda folder: _xdf(folder, 10**9, 1), "holds no"),
    "trillion samples": (lambda folder: _xdf(folder, 10**6, 10**12), "holds no"),
}
