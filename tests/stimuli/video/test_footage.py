import threading
from fractions import Fraction

import numpy as np
import pytest

from flipmark.errors import InputError
from flipmark.stimuli.video.files import FileFootage
from flipmark.stimuli.video.generated import GeneratedFootage
from flipmark.stimuli.video.prefetch import FramePrefetcher
from tests.support.clips import beep, even_times, number_in, variable_times, write_clip
from tests.support.commands import wait_until

NTSC = Fraction(30_000, 1001)
SUFFIXES = ["mp4", "mov", "mkv", "webm"]


def numbers_of(footage):
    return [number_in(pixels) for _, pixels in footage.frames(footage.facts.size_px)]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_format_gives_its_frames_and_their_times(tmp_path, suffix):
    even = FileFootage(write_clip(tmp_path / f"é.{suffix}", even_times(NTSC, 20), rate=NTSC))
    assert numbers_of(even) == list(range(20))
    assert (even.facts.is_variable, even.facts.sound_rms) == (False, None)
    assert even.facts.rate_hz == pytest.approx(29.97, abs=0.001)

    uneven = FileFootage(write_clip(tmp_path / f"b.{suffix}", variable_times(20)))
    assert numbers_of(uneven) == list(range(20))
    assert uneven.facts.is_variable
    assert uneven.facts.times_s == pytest.approx([float(t) for t in variable_times(20)])


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_phone_clip_of_odd_size_is_upright(tmp_path, turns):
    path = write_clip(tmp_path / "a.mov", even_times(30, 4), size_px=(97, 131), turns=turns)
    footage = FileFootage(path)
    assert footage.facts.size_px == (97, 131)
    assert numbers_of(footage) == [0, 1, 2, 3]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(("picture_s", "sound_s"), [(0, 0), (2, 1.8), (2, 2.2)])
def test_sound_keeps_its_place_whenever_the_streams_start(tmp_path, suffix, picture_s, sound_s):
    sound = beep(picture_s + 0.5 - sound_s, 0.2, 1.5)
    path = tmp_path / f"a.{suffix}"
    write_clip(path, even_times(30, 30), start_s=picture_s, sound=sound, sound_start_s=sound_s)
    footage = FileFootage(path)
    samples = footage.sound(44_100)
    assert footage.facts.times_s[0] == 0
    assert samples.shape == (44_100, 2)
    assert np.argmax(np.abs(samples[:, 1]) > 0.1) / 44_100 == pytest.approx(0.5, abs=0.003)
    assert np.flatnonzero(np.array(footage.facts.sound_rms) > 0.1).tolist() == [5, 6]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_that_was_cut_is_refused(tmp_path, suffix):
    def noise(number, size_px):
        return np.random.default_rng(number).integers(0, 255, (*size_px[::-1], 3), np.uint8)

    index_first = {"movflags": "faststart"} if suffix == "mp4" else None
    path = write_clip(tmp_path / f"a.{suffix}", even_times(30, 40), draw=noise, options=index_first)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=r"Cannot play the clip .*(cut short|damaged)"):
        FileFootage(path)


def test_a_playlist_in_disguise_is_not_followed(tmp_path):
    write_clip(tmp_path / "other.mp4", even_times(30, 4))
    (tmp_path / "a.mp4").write_text("ffconcat version 1.0\nfile other.mp4\n")
    with pytest.raises(InputError, match="another format"):
        FileFootage(tmp_path / "a.mp4")


def test_decoding_stays_a_bounded_way_ahead_and_catches_up(tmp_path):
    footage = FileFootage(write_clip(tmp_path / "a.mp4", even_times(30, 200)))
    decoded, frames = [], footage.frames

    def counted(*arguments):
        for numbered in frames(*arguments):
            decoded.append(numbered[0])
            yield numbered

    footage.frames, threads = counted, set(threading.enumerate())
    ahead = FramePrefetcher(footage, (128, 72))
    assert len(decoded) <= 31
    assert number_in(ahead.take(7)) == ahead.frame == 7
    assert ahead.take(7) is None
    wait_until(lambda: (pixels := ahead.take(150)) is not None and number_in(pixels) == 150)
    ahead.close()
    assert len(decoded) < 120  # Most of those that were overdue were never converted.
    assert set(threading.enumerate()) <= threads


def test_the_scare_begins_at_its_frame_in_picture_and_sound():
    footage = GeneratedFootage("jump-scare", "a", 1, 90, (40,))
    frames = np.array([pixels for _, pixels in footage.frames((64, 36))], float)
    changes = np.abs(np.diff(frames, axis=0)).mean(axis=(1, 2, 3))
    assert (np.flatnonzero(changes > 1) + 1).tolist() == [40, 64]
    loud_from = np.argmax(np.abs(footage.sound(48_000)[:, 0]) > 0.05)
    assert loud_from / 48_000 == pytest.approx(40 / 30, abs=0.001)
    assert max(footage.facts.sound_rms[:13]) < 0.1 * max(footage.facts.sound_rms)
