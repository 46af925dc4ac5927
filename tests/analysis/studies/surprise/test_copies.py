from fractions import Fraction

import av
import numpy as np
import pandas as pd
import pytest

from flipmark.analysis import rank
from flipmark.analysis.studies.surprise.copies.encoding import OUTLINE_RGB
from flipmark.cli.commands.rank import generate_clip
from tests.support.surprises import session_of

pytestmark = pytest.mark.slow

TIMES_MS = np.cumsum(np.resize([0, *[30, 50] * 50], 100))


def write_phone_clip(path):
    """Of odd size and variable rate, with a beep from 1 s on."""
    with av.open(str(path), "w") as container:
        picture = container.add_stream("ffv1", 25)
        picture.width, picture.height, picture.pix_fmt = 65, 49, "yuv444p"
        picture.time_base = picture.codec_context.time_base = Fraction(1, 1000)
        sound = container.add_stream("pcm_s16le", 8000, layout="mono")
        for time_ms in TIMES_MS:
            frame = av.VideoFrame.from_ndarray(np.full((49, 65, 3), 60, np.uint8), "rgb24")
            frame.pts, frame.time_base = int(time_ms), Fraction(1, 1000)
            container.mux(picture.encode(frame))
        beep = (10_000 * np.sin(np.arange(32_000)) * (np.arange(32_000) >= 8000)).astype(np.int16)
        frame = av.AudioFrame.from_ndarray(beep[None], "s16", "mono")
        frame.sample_rate, frame.pts = 8000, 0
        container.mux([*sound.encode(frame), *sound.encode(None), *picture.encode(None)])


def read_copy(path):
    """Each frame's time and whether it is outlined, and when the sound gets loud."""
    with av.open(str(path)) as container:
        frames = [(f.time, f.to_ndarray(format="rgb24")[0, 0]) for f in container.decode(video=0)]
    with av.open(str(path)) as container:
        sound = np.concatenate([f.to_ndarray()[0] for f in container.decode(audio=0)])
    outlined = [np.abs(corner.astype(int) - OUTLINE_RGB).max() < 50 for _, corner in frames]
    return [time_s for time_s, _ in frames], outlined, np.argmax(np.abs(sound) > 0.1) / 48_000


def test_copies_outline_the_detected_frames_and_keep_time_and_sound(model, tmp_path):
    write_phone_clip(tmp_path / "phone.mkv")
    clips = {
        "phone": {"video": "phone.mkv", "surprises": ["frame 40"]},
        "scare": {"generate": "jump-scare", "duration": "2500 ms", "surprises": ["1 s"]},
    }
    session = session_of(tmp_path, clips, effect=2.0)
    (tmp_path / "phone.mkv").rename(tmp_path / "renamed.mkv")
    out = tmp_path / "ranked"
    results = rank(model, session, out, stimuli=tmp_path, highlight=True, generate=generate_clip)
    assert results["highlighted"] == ["highlighted/01_phone.mp4", "highlighted/02_scare.mp4"]
    frames = pd.read_csv(out / "frame_scores.csv")
    for name, (_, own) in zip(results["highlighted"], frames.groupby("viewing"), strict=True):
        times_s, outlined, loud_s = read_copy(out / name)
        assert outlined == own["detected"].tolist()
        assert 20 < sum(outlined) < 35
        np.testing.assert_allclose(times_s, own["clip_time_s"], atol=1e-3)
        assert loud_s == pytest.approx(1.0, abs=0.01)

    results = rank(model, session, tmp_path / "without", highlight=True)
    assert results["highlighted"] == []
    assert any("No copy of phone" in text and "--stimuli" in text for text in results["warnings"])
