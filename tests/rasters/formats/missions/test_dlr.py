"""EnMAP and DESIS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hypercsi.core.errors import HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.missions import open_mission, product_bands
from hypercsi.hypercsi_qgis.rasters.formats.missions.support.flags import with_clouds
from support.deliveries import DESIS, ENMAP, dlr, raster
from support.rasters import TRANSFORM
from support.reading import CLOUD, INVALID, SHADOW, rows, seen, without_rows
from support.scenes import BANDS, CUBE, WAVELENGTHS, WIDTH


@pytest.mark.parametrize("ending", [".TIF", "_COG.tiff", ".GEOTIFF", ".BSQ", ".BIL", ".JP2"])
def test_enmap_opens_by_any_of_its_files(tmp_path, ending):
    dlr(tmp_path, CUBE, ending=ending, QL_QUALITY_CLOUD=rows(3), QL_VNIR=rows(0))
    parts = [path for path in tmp_path.iterdir() if ".aux" not in path.name]
    for source in (tmp_path, *parts):
        found = seen(source)
        assert_allclose(found.values, without_rows(CUBE / 1e4, 3), atol=1e-6)
        assert_allclose(found.wavelengths, WAVELENGTHS)
        assert found.cube.grid.transform == TRANSFORM
    assert (found.cube.bands.fwhm == 8).all()


@pytest.mark.parametrize("stem", [ENMAP, DESIS])
def test_radiance_has_a_gain_and_an_offset_for_each_band(tmp_path, rng, stem):
    gains, offsets = rng.random((2, BANDS)) * 1e-3
    counts = np.where(rows(0)[..., None], -32768, CUBE).astype(np.int16)
    found = seen(dlr(tmp_path, counts, stem.replace("L2A", "L1C"), gains=gains, offsets=offsets))
    assert_allclose(found.values, without_rows(CUBE * gains + offsets, 0), rtol=1e-5)
    assert "no clouds are left out" in found.said


def test_enmaps_quality_layers_apply(tmp_path):
    defects = np.zeros(CUBE.shape)
    defects[7], defects[:, ::2, 4] = 1, 1
    quality = {
        "QL_QUALITY_CLASSES": 1 + rows(0, value=2) + rows(20),
        "QL_QUALITY_CLOUD": rows(1, 2),
        "QL_QUALITY_CIRRUS": rows(3, value=2) + rows(21),
        "QL_QUALITY_CLOUDSHADOW": rows(2, 4),
        "QL_QUALITY_SNOW": rows(22),
        "QL_QUALITY_HAZE": rows(23),
        "QL_PIXELMASK": defects,
    }
    found = seen(dlr(tmp_path, CUBE, **quality))
    assert_allclose(found.values, without_rows(CUBE / 1e4, 0, 1, 2, 3, 4, 7), atol=1e-6)
    assert found.left_out == {INVALID: 2 * WIDTH, CLOUD: 3 * WIDTH, SHADOW: WIDTH}
    assert seen(tmp_path, with_clouds).left_out == {INVALID: 2 * WIDTH}


def test_desis_has_its_flags_as_bands_of_one_file(tmp_path):
    # Shadow, land, snow, two of haze, two of cloud, water, aerosol and vapour.
    classes = np.dstack([rows(number) for number in range(10)])
    found = seen(dlr(tmp_path, CUBE, DESIS, ".tif", **{"QL_QUALITY-2": classes}))
    assert_allclose(found.values, without_rows(CUBE / 1e4, 0, 5, 6), atol=1e-6)
    assert found.left_out == {CLOUD: 2 * WIDTH, SHADOW: WIDTH}
    assert "DESIS" in found.said


def test_a_cropped_image_keeps_its_flags(tmp_path):
    path = dlr(tmp_path, CUBE[:20, :30], QL_QUALITY_CLOUD=rows(3))
    assert seen(path).left_out == {CLOUD: 30}


def test_flags_that_do_not_cover_the_image_are_not_used_in_silence(tmp_path):
    found = seen(dlr(tmp_path, CUBE, QL_QUALITY_CLOUD=rows(3)[:20]))
    assert not found.left_out
    assert "does not fit" in found.cube.warnings[0]


def test_level_1b_opens_a_detector_at_a_time(tmp_path):
    images = {"SPECTRAL_IMAGE_VNIR": CUBE[..., :12], "SPECTRAL_IMAGE_SWIR": CUBE[..., 12:]}
    with pytest.raises(HyperCSIError, match="Choose its SPECTRAL_IMAGE_VNIR or"):
        seen(dlr(tmp_path, None, images=images))
    for part, bands in zip(images, (np.s_[:12], np.s_[12:])):
        assert_allclose(seen(tmp_path / f"{ENMAP}-{part}.TIF").wavelengths, WAVELENGTHS[bands])


def test_metadata_of_other_bands_is_refused(tmp_path):
    with pytest.raises(HyperCSIError, match="describes 30 bands, but its image has 28"):
        seen(dlr(tmp_path, CUBE[..., 2:]))


def test_a_missing_image_is_named(tmp_path):
    path = dlr(tmp_path, CUBE)
    (tmp_path / f"{ENMAP}-SPECTRAL_IMAGE.TIF").unlink()
    with pytest.raises(HyperCSIError, match="lacks its SPECTRAL_IMAGE"):
        seen(path)


def test_a_users_own_raster_beside_the_product_stays_itself(tmp_path):
    dlr(tmp_path, CUBE, QL_VNIR=CUBE[..., :3])
    own = str(raster(tmp_path / f"{ENMAP}-SPECTRAL_IMAGE_subset.tif", CUBE[..., :5]))
    assert open_mission(own) is product_bands(own) is None
    assert_allclose(
        product_bands(f"{tmp_path}/{ENMAP}-SPECTRAL_IMAGE.TIF").wavelengths, WAVELENGTHS
    )
    assert all(*product_bands(f"{tmp_path}/{ENMAP}-QL_VNIR.TIF").flagged.values())
