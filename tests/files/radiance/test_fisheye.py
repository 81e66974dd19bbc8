"""Radiance's pictures: their codings, their exposure and their views."""

import numpy as np
import pytest
from support.radiance_files import CODINGS, flux_of, picture, sloped, sloped_flux
from support.spoiling import result_or_none, spoiled

from steradian import InputError, SteradianWarning
from steradian._files.radiance.field import Reading
from steradian._files.radiance.header import read_header
from steradian._files.radiance.reading import read_radiance
from steradian._files.radiance.rgbe import read_pixels

VIEW = "VIEW= -vta -vh 180 -vv 180 -vd 0 0 1 -vu 0 1 0"
GREY = np.full((12, 12, 3), 257 / 512)  # the middle of a mantissa's step, so it is stored exactly
PLAIN = picture(GREY, VIEW)
LENSES = {
    "a": lambda r, half: r * half,
    "h": lambda r, half: np.arcsin(np.minimum(r * np.sin(half), 1)),
    "s": lambda r, half: 2 * np.arctan(r * np.tan(half / 2)),
}


def pixels_of(data):
    return read_pixels(data, read_header(data).size)


def patchy(rng, rows, columns):
    colours = np.exp(rng.normal(size=(rows, columns, 1)) * 9) * rng.uniform(
        0.2, 1, (rows, columns, 3)
    )
    colours[1], colours[2, 3:] = 0, colours[2, 3]
    return colours


@pytest.mark.parametrize("coding", CODINGS)
def test_pixels_come_back_to_half_a_step(rng, coding):
    colours = patchy(rng, 5, 300)
    error = np.abs(pixels_of(picture(colours, coding=coding)) - colours)
    assert (error <= colours.max(axis=2, keepdims=True) / 256).all()


@pytest.mark.parametrize(
    ("size", "stored"),
    [
        ("+Y {} +X {}", lambda a: a[::-1]),
        ("-Y {} -X {}", lambda a: a[:, ::-1]),
        ("+X {} +Y {}", lambda a: a[::-1].swapaxes(0, 1)),
    ],
)
def test_any_order_of_scanlines(rng, size, stored):
    colours = patchy(rng, 9, 11)
    assert (pixels_of(picture(stored(colours), size=size)) == pixels_of(picture(colours))).all()


@pytest.mark.parametrize(("lens", "degrees"), [("a", 180), ("a", 250), ("h", 180), ("s", 200)])
def test_each_lens_gives_the_closed_form_in_the_world_frame(saved, lens, degrees):
    ahead, up = np.array([2, -1, 2]) / 3, np.array([0, 0, 1])
    right = np.cross(ahead, up) / np.linalg.norm(np.cross(ahead, up))
    x, y = np.meshgrid((np.arange(140) + 0.5) / 70 - 1, 1 - (np.arange(125) + 0.5) / 62.5)
    r = np.hypot(x, y)[..., None]
    angle, across = LENSES[lens](r, np.radians(degrees) / 2), np.dstack([x, y]) / r
    rays = np.cos(angle) * ahead + np.sin(angle) * across @ [right, np.cross(right, ahead)]
    view = f"VIEW= -vt{lens} -vh {degrees} -vv {degrees} -vd 4 -2 4"
    path = saved("a.hdr", picture(np.repeat(sloped(rays)[..., None] * (r <= 1), 3, axis=2), view))
    assert flux_of(path) == pytest.approx([sloped_flux(ahead)], rel=3e-4)
    # A tilted receiver tells left from right and top from bottom.
    for tilt in (right, up) if degrees > 180 else ():
        normal = ahead + 0.15 * tilt
        assert flux_of(path, normal) == pytest.approx([sloped_flux(normal)], rel=3e-4)


@pytest.mark.parametrize(
    ("data", "flags", "scale"),
    [
        (PLAIN, {}, 1),
        (picture(GREY, VIEW, "EXPOSURE=2", "EXPOSURE= 4e0", "COLORCORR=.5 .5 .5"), {}, 1 / 4),
        (picture(GREY, VIEW, kind="xyze"), {}, 1 / 179),
        (picture(GREY, "/bin/rpict -vth -vh 20 -x 9", "VIEW= -vh 180 -vv 180"), {}, 1),
        (picture(GREY), {"field_of_view_deg": 182}, 1),
        (picture(GREY[:8], "VIEW= -vtv"), {"field_of_view_deg": 180}, 1),
    ],
    ids=["plain", "exposure", "xyz", "two views", "no view", "oblong"],
)
def test_a_uniform_picture_gives_pi(saved, data, flags, scale):
    flux = flux_of(saved("a.hdr", data), **flags)
    assert flux == pytest.approx([np.pi * GREY[0, 0, 0] * scale], rel=1e-12)


def test_an_indented_exposure_warns(saved):
    with pytest.warns(SteradianWarning, match="line 2: an indented EXPOSURE"):
        flux = flux_of(saved("a.hdr", picture(GREY, "\tEXPOSURE=9", VIEW)))
    assert flux == pytest.approx([np.pi * GREY[0, 0, 0]])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (PLAIN[:-3], "scanline 12 of 12: the file is cut short"),
        (PLAIN + b"more", "4 bytes are left over"),
        (PLAIN.replace(b"-Y 12 +X 12", b"-Y 60000 +X 70000"), "claims 70,000 × 60,000 pixels"),
        (PLAIN.replace(b"+X 12", b"+X 13"), "scanline 1 of 12: damaged: it claims 12 pixels"),
        (PLAIN.replace(b"+X 12", b"+Y 12"), "a size such as"),
        (PLAIN.replace(b"\x8c", b"\x8d", 1), "a run passes its end"),
        (PLAIN.replace(b"VIEW", b"\tVIEW"), "no VIEW.*--field-of-view-deg"),
        (PLAIN.replace(b"-vta", b"-vtv"), "-vtv, which is no fisheye"),
        (PLAIN.replace(b"-vh 180", b"-vh 400"), "not 400°"),
        (PLAIN.replace(b"-vu 0 1 0", b"-vu 0 0 2"), "parallel"),
        (PLAIN.replace(b"-vu 0 1 0", b"-vu 0 1"), "line 2, -vu: cut short"),
        (PLAIN.replace(b"-vta", b"-vta -vs 0.5"), "shifted"),
        (b"\x89PNG\r\n", "not a Radiance picture"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_name_their_cause(saved, data, message):
    with pytest.raises(InputError, match=f"bad.hdr: .*{message}"):
        flux_of(saved("bad.hdr", data))


@pytest.mark.parametrize("coding", CODINGS)
def test_damage_is_refused_or_stays_in_two_scanlines(tmp_path, rng, coding):
    def read(path):
        field = read_radiance(path, Reading(channels=True))
        assert np.isfinite(field.grid.solid_angles).all()
        return field.values

    data = picture(patchy(rng, 8, 8), VIEW, "EXPOSURE=1", coding=coding)
    head, clean, accepted = data[: data.index(b"+X 8\n")], pixels_of(data), 0
    for _ in range(400):
        damaged = spoiled(data, rng)
        values = result_or_none(read, tmp_path / "a.hdr", damaged)
        if values is not None and damaged.startswith(head):
            accepted += 1
            assert (pixels_of(damaged) != clean).any(axis=(1, 2)).sum() <= 2
    assert 10 < accepted < 200
