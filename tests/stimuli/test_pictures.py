import hashlib
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from PIL import ExifTags, Image

from flipmark.errors import InputError
from flipmark.stimuli.pictures import folder_pictures, generated_pictures

SCREEN_PX = (1920, 1080)


def only_picture(folder):
    (picture,) = folder_pictures("set", folder)
    return picture


def test_folder_is_sorted_and_clutter_passed_over(tmp_path):
    pictures = ["b.PNG", "C.jpeg", "a.JPG", "e\u0301.png", "猫.webp"]
    for name in [*pictures, "._a.JPG", ".hidden.png", "Thumbs.db", "LICENSE", "notes.txt"]:
        (tmp_path / name).touch()
    (tmp_path / "folder.png").mkdir()
    ids = [picture.id for picture in folder_pictures("s", tmp_path)]
    assert ids == ["s/a.JPG", "s/b.PNG", "s/C.jpeg", "s/\u00e9.png", "s/猫.webp"]


@pytest.mark.parametrize(
    ("name", "cause"), [("gone", "does not exist"), ("LICENSE", "is a file"), ("", "no pictures")]
)
def test_unusable_folder_is_explained(tmp_path, name, cause):
    (tmp_path / "LICENSE").touch()
    with pytest.raises(InputError, match=cause):
        folder_pictures("set", tmp_path / name)


def test_hash_is_the_files(tmp_path):
    (tmp_path / "a.png").write_bytes(b"content")
    assert only_picture(tmp_path).sha256() == hashlib.sha256(b"content").hexdigest()


@pytest.mark.parametrize("name", ["a.png", "a.jpg"])
@pytest.mark.parametrize(
    ("max_size_px", "size_px"),
    [(SCREEN_PX, (800, 400)), ((100, 100), (100, 50)), ((500, 30), (60, 30))],
)
def test_picture_is_only_scaled_down(tmp_path, name, max_size_px, size_px):
    Image.new("RGB", (800, 400)).save(tmp_path / name)
    assert only_picture(tmp_path).load(max_size_px).size == size_px


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.tif", "a.webp"])
def test_exif_rotation_comes_before_fitting(tmp_path, name):
    stored = Image.new("RGB", (800, 400))
    stored.paste("white", (0, 0, 400, 400))
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6  # The stored left is the top.
    stored.save(tmp_path / name, exif=exif)
    shown = only_picture(tmp_path).load((300, 100))
    assert shown.size == (50, 100)
    assert shown.getpixel((5, 10))[0] > 240
    assert shown.getpixel((5, 90))[0] < 15


@pytest.mark.parametrize(
    ("mode", "stored", "name", "options", "shown"),
    [
        ("1", 1, "a.bmp", {}, (255, 255, 255)),
        ("L", 90, "a.png", {}, (90, 90, 90)),
        ("LA", (90, 30), "a.png", {}, (90, 90, 90, 30)),
        ("RGBA", (1, 2, 3, 4), "a.png", {}, (1, 2, 3, 4)),
        ("P", (9, 8, 7), "a.gif", {}, (9, 8, 7)),
        ("P", (9, 8, 7), "a.png", {"transparency": 0}, (9, 8, 7, 0)),
        ("CMYK", (0, 255, 255, 0), "a.jpg", {}, (255, 0, 0)),
        ("I;16", 100 * 257, "a.png", {}, (100, 100, 100)),
        ("I;16", 257, "a.png", {"transparency": 257}, (1, 1, 1, 0)),
        ("I;16B", 100 * 257, "a.tif", {}, (100, 100, 100)),
        ("F", 0.2, "a.tif", {}, (51, 51, 51)),
    ],
)
def test_every_mode_becomes_eight_bit_colour(tmp_path, mode, stored, name, options, shown):
    Image.new(mode, (16, 16), stored).save(tmp_path / name, **options)
    picture = only_picture(tmp_path)
    picture.summary()
    assert picture.load(SCREEN_PX).getpixel((8, 8)) == shown


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.gif", "a.bmp", "a.webp", "a.tif"])
@pytest.mark.parametrize("share_kept", [0, 0.01, 0.9])
def test_file_cut_short_is_named(tmp_path, name, share_kept):
    path = tmp_path / name
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (64, 64), np.uint8)).save(path)
    path.write_bytes(path.read_bytes()[: int(share_kept * path.stat().st_size)])
    with pytest.raises(InputError, match=f"{name}.*Replace it"):
        only_picture(tmp_path).summary()


def test_file_that_vanished_is_named(tmp_path):
    (tmp_path / "a.png").touch()
    picture = only_picture(tmp_path)
    (tmp_path / "a.png").unlink()
    with pytest.raises(InputError, match=r"a\.png: No such file"):
        picture.sha256()


@pytest.mark.parametrize("side_px", [11_500, 40_000])
def test_huge_picture_is_refused_from_its_header(tmp_path, side_px):
    path = tmp_path / "a.png"
    Image.new("L", (1, 1)).save(path)
    png = bytearray(path.read_bytes())
    png[16:24] = struct.pack(">II", side_px, side_px)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    path.write_bytes(png)
    with pytest.raises(InputError, match=r"a\.png has more than 120 million pixels"):
        only_picture(tmp_path).summary()


@pytest.mark.parametrize("folder", ["pictures", "faces-houses/faces", "faces-houses/houses"])
def test_real_pictures_load(data_dir, folder):
    pictures = folder_pictures("real", data_dir / folder)
    assert len(pictures) > 20
    for picture in pictures:
        picture.summary()
        image = picture.load((200, 200))
        assert image.mode in ("RGB", "RGBA")
        assert max(image.size) <= 200


def test_generated_pictures_are_numbered_and_fitted():
    pictures = generated_pictures("set", "rocks", 7, seed=-1)
    assert (pictures[0].id, pictures[-1].id) == ("set/0001", "set/0007")
    image = pictures[0].load((320, 320))
    assert (image.mode, image.size) == ("RGB", (320, 240))


def test_name_generator_seed_and_number_each_change_a_picture():
    sets = [("a", "rocks", 2, 1), ("b", "rocks", 1, 1), ("a", "spacecraft", 1, 1)]
    sets.append(("a", "rocks", 1, 2))
    pictures = [picture for settings in sets for picture in generated_pictures(*settings)]
    assert len({picture.sha256() for picture in pictures}) == 5
    assert len({picture.load(SCREEN_PX).tobytes() for picture in pictures}) == 5


@pytest.mark.slow
def test_another_process_draws_the_same_picture():
    code = (
        "import sys; from flipmark.stimuli.pictures import generated_pictures as pictures;"
        "sys.stdout.buffer.write(pictures('s', 'spacecraft', 9, 5)[2].load((999, 999)).tobytes())"
    )
    images = [picture.load(SCREEN_PX) for picture in generated_pictures("s", "spacecraft", 3, 5)]
    assert subprocess.check_output([sys.executable, "-c", code]) == images[2].tobytes()


@pytest.mark.parametrize(
    ("generator", "count", "message"), [("rock", 1, "mean 'rocks'"), ("rocks", 0, "1 or more")]
)
def test_bad_generator_settings_are_explained(generator, count, message):
    with pytest.raises(InputError, match=message):
        generated_pictures("set", generator, count, seed=1)
