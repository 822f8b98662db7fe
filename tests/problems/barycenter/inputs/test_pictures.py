"""Pixels from arrays, PIL images and NumPy's files."""

import numpy as np
import pytest
from PIL import Image

from colgen import InputError
from problems import barycenter

STACK = np.pad(np.random.default_rng(0).integers(0, 256, (3, 8, 10), np.uint8), ((0, 0), (1, 1), (1, 1)))


def pixels(data):
    images = np.zeros((len(data.points), *data.shape))
    for image, points, masses in zip(images, data.points, data.masses, strict=True):
        image[-1 - points[:, 1].astype(int), points[:, 0].astype(int)] = masses
    return images


def test_every_form_of_a_stack_reads_the_same(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(STACK))
    np.savez(tmp_path / "lone.npz", STACK)
    np.savez(tmp_path / "named.npz", images=STACK * 1.0, labels=["=a", "01", "c"])
    grey = np.stack([STACK] * 3, axis=-1)
    for source in (STACK, list(STACK), grey, list(map(Image.fromarray, grey)), *tmp_path.iterdir()):
        assert pixels(barycenter.read(source)).tolist() == STACK.tolist()
    assert barycenter.read(tmp_path / "named.npz").labels == ["=a", "01", "c"]
    assert pixels(barycenter.read(255 - STACK, invert=True)).tolist() == STACK.tolist()


def test_colour_counts_by_luminance(tmp_path):
    image = Image.fromarray(np.moveaxis(STACK, 0, -1))
    image.save(tmp_path / "a.png")
    for source in (image, np.asarray(image), tmp_path / "a.png"):
        data = barycenter.read(source)
        assert pixels(data)[0] == pytest.approx(np.asarray(image.convert("L")), abs=0.51)
        assert any("luminance" in note for note in data.notes)


def test_shrinking_keeps_all_mass():
    assert (
        pixels(barycenter.read(STACK, shrink=2)).tolist() == STACK.reshape(3, 5, 2, 6, 2).sum((2, 4)).tolist()
    )
    assert pixels(barycenter.read(STACK, shrink=7)).sum() == STACK.sum()


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (np.ones((9, 2)), {}, "looks like points"),
        (-np.ones((5, 5)), {}, r"at \[0, 0\]: the value is -1"),
        (np.ones((5, 5), complex), {}, "real numbers"),
        (np.ones((5,) * 5), {}, "give an image"),
        (STACK, {"shrink": 0}, "shrink"),
        (STACK, {"by": "day"}, "no table"),
        (np.broadcast_to(1.0, (5000, 5000)), {}, "limit"),
    ],
)
def test_errors_name_the_cause(source, options, message):
    with pytest.raises(InputError, match=message):
        barycenter.read(source, **options)


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}]), allow_pickle=True)
    with pytest.raises(InputError, match="plain numbers"):
        barycenter.read(tmp_path / "a.npy")
