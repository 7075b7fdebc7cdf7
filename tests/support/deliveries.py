"""Small replicas of the products that come as many files, after their providers' listings."""

import json

import numpy as np

from .rasters import TRANSFORM, save
from .scenes import WAVELENGTHS

ENMAP = "ENMAP01-____L2A-DT0000001234_20230611T103412Z_003_V010402_20240101T000000Z"
DESIS = "DESIS-HSI-L2A-DT0707652640_011-20220404T193259-V0220"
SENTINEL2_BANDS = ["B01", "B02", "B03", "B04", "B05", "B06", "B07", "B08", "B8A", "B09", "B10"]
SENTINEL2_BANDS += ["B11", "B12"]
SENTINEL2_METRES = dict(zip(SENTINEL2_BANDS, (60, 10, 10, 10, 20, 20, 20, 10, 20, 60, 60, 20, 20)))
_DRIVERS = {"BSQ": "ENVI", "BIL": "ENVI", "JP2": "JP2OpenJPEG"}


def raster(path, values, metres=30, **declarations):
    """In the format that the extension names, without loss."""
    path.parent.mkdir(parents=True, exist_ok=True)
    kind = path.suffix[1:].upper()
    options = {"JP2": ["QUALITY=100", "REVERSIBLE=YES"], "BIL": ["INTERLEAVE=BIL"]}.get(kind, [])
    transform = (TRANSFORM[0], metres, 0, TRANSFORM[3], 0, -metres)
    driver = _DRIVERS.get(kind, "GTiff")
    return save(
        path, np.atleast_3d(values), *options, driver=driver, transform=transform, **declarations
    )


def xml(entries):
    """Elements from a dictionary, whose keys may end with attributes."""
    return "".join(
        f"<{key}>{xml(value) if isinstance(value, dict) else value}</{key.split()[0]}>\n"
        for key, value in entries.items()
    )


def dlr(folder, counts, stem=ENMAP, ending=".TIF", gains=1e-4, offsets=0.0, images=None, **quality):
    """EnMAP or DESIS. Returns the metadata file. `quality` has each layer by its part's name."""
    for part, values in (images or {"SPECTRAL_IMAGE": counts}).items():
        raster(folder / f"{stem}-{part}{ending}", values)
    for part, values in quality.items():
        raster(folder / f"{stem}-{part}{ending}", values.astype(np.uint8))
    enmap = stem.startswith("ENMAP")
    band = 'bandID number="{}"' if enmap else "band id='{}'"
    keys = ("FWHMOfBand", "GainOfBand", "OffsetOfBand")
    keys = keys if enmap else ("wavelengthWidthOfBand", "gainOfBand", "offsetOfBand")
    rows = np.transpose(np.broadcast_arrays(WAVELENGTHS, 8.0, gains, offsets))
    bands = {
        band.format(number): dict(zip(("wavelengthCenterOfBand", *keys), row))
        for number, row in enumerate(rows, 1)
    }
    # Other lists of bands stand before and after the one that counts.
    others = {band.format(1): {"mean": 7}}
    specific = {"backgroundValue": -32768, "bandCharacterisation": bands}
    root = {"interiorOrientation": others, "specific": specific, "bandStatistics": others}
    path = folder / f"{stem}-METADATA.{'XML' if enmap else 'xml'}"
    path.write_text('<?xml version="1.0" encoding="UTF-8"?>\n' + xml({"level_X": root}))
    return path


def landsat(folder, counts, name="LC08_L2SP", quality=None, forms=("txt", "xml", "json")):
    """`counts` has each band by its number. Returns the product's path, up to "_MTL"."""
    stem = f"{name}_193023_20200601_20200824_02_T1"
    level = name[5:]
    for number, values in counts.items():
        prefix = "SR_" * level.startswith("L2")
        raster(folder / f"{stem}_{prefix}B{number}.TIF", values.astype(np.uint16), nodata=0)
    if quality is not None:
        raster(folder / f"{stem}_QA_PIXEL.TIF", quality.astype(np.uint16))

    def gains(scale, offset):
        kinds = (("MULT", scale), ("ADD", offset))
        return {f"REFLECTANCE_{k}_BAND_{n}": v for k, v in kinds for n in range(1, 10)}

    sensor = {"C": "OLI_TIRS", "E": "ETM", "T": "TM", "M": "MSS"}[name[1]]
    image = {"SPACECRAFT_ID": f"LANDSAT_{name[3]}", "SENSOR_ID": sensor, "SUN_ELEVATION": "30.0"}
    groups = {
        "PRODUCT_CONTENTS": {"LANDSAT_PRODUCT_ID": stem, "PROCESSING_LEVEL": level},
        "IMAGE_ATTRIBUTES": image,
    }
    if level.startswith("L2"):
        groups["LEVEL2_SURFACE_REFLECTANCE_PARAMETERS"] = gains("2.75e-05", "-0.2")
    groups["LEVEL1_RADIOMETRIC_RESCALING"] = gains("2.0000E-05", "-0.100000")
    tree = {"LANDSAT_METADATA_FILE": groups}
    texts = {
        "txt": _odl(tree) + "END\n",
        "xml": xml(tree),
        "json": json.dumps(tree, sort_keys=True),
    }
    for form in forms:
        (folder / f"{stem}_MTL.{form}").write_text(texts[form])
    return folder / stem


def _odl(entries):
    return "".join(
        f"GROUP = {key}\n{_odl(value)}END_GROUP = {key}\n"
        if isinstance(value, dict)
        else f'  {key} = "{value}"\n'
        for key, value in entries.items()
    )


def sentinel2(folder, counts, level="2A", offset=-1000, classes=None, ending=".tif"):
    """From counts (rows, columns, 13) at 10 m, which each band holds as means at its own size.

    Level 2A has B02 to B04 at 20 m too, and no B10. Returns the metadata file.
    """
    safe = folder / f"S2B_MSIL{level}_20230601T100031_N0509_R122_T33UUU_20230601T160000.SAFE"
    granule = f"GRANULE/L{level}_T33UUU_A041000_20230601T100500"
    images = {
        (name, size): counts[..., i] for i, (name, size) in enumerate(SENTINEL2_METRES.items())
    }
    if level == "2A":
        images.update({(name, 20): images[name, 10] for name in ("B02", "B03", "B04")})
        images["AOT", 20] = images.pop(("B10", 60))
        images["SCL", 20] = np.full(counts.shape[:2], 4) if classes is None else classes
    listed = {}
    for (name, size), values in images.items():
        file = f"T33UUU_20230601T100031_{name}"
        file = f"{granule}/IMG_DATA/" + (f"R{size}m/{file}_{size}m" if level == "2A" else file)
        raster(safe / (file + ending), means(values, size // 10).round().astype(np.uint16), size)
        listed[f"IMAGE_FILE n='{len(listed)}'"] = file
    prefix = {"2A": ("BOA_", "BOA"), "1C": ("", "RADIO")}[level]
    facts = {f"{prefix[0]}QUANTIFICATION_VALUE": 10000, "AOT_QUANTIFICATION_VALUE": 1000}
    for index in range(13):
        centre = {"Wavelength": {"MIN": 1, "CENTRAL": 440.5 + 100 * index}}
        facts[f'Spectral_Information bandId="{index}"'] = centre
        if offset:
            facts[f'{prefix[1]}_ADD_OFFSET band_id="{index}"'] = offset
    identifier = f"S2B_OPER_MSI_L{level}_TL_2APS_20230601T160000_A041000_T33UUU_N05.09"
    granules = {f'Granule granuleIdentifier="{identifier}" imageFormat="JPEG2000"': listed}
    info = {
        "Query_Options": {"PRODUCT_FORMAT": "SAFE_COMPACT"},
        "Product_Organisation": {"Granule_List": granules},
    }
    general = {"n1:General_Info": {"Product_Info": info, "Product_Image_Characteristics": facts}}
    schema = f"https://psd-14.sentinel2.eo.esa.int/PSD/User_Product_Level-{level}.xsd"
    path = safe / f"MTD_MSIL{level}.xml"
    path.write_text(xml({f'n1:Level-{level}_User_Product xmlns:n1="{schema}"': general}))
    (safe / "manifest.safe").write_text("<XFDU/>")
    (safe / granule / "MTD_TL.xml").write_text(_tile(level, *counts.shape[:2]))
    return path


def _tile(level, height, width):
    geocoding = {"HORIZONTAL_CS_CODE": "EPSG:32633"}
    for size in (10, 20, 60):
        shape = {"NROWS": height * 10 // size, "NCOLS": width * 10 // size}
        place = {"ULX": TRANSFORM[0], "ULY": TRANSFORM[3], "XDIM": size, "YDIM": -size}
        geocoding[f'Size resolution="{size}"'] = shape
        geocoding[f'Geoposition resolution="{size}"'] = place
    schema = f"https://psd-14.sentinel2.eo.esa.int/PSD/S2_PDI_Level-{level}_Tile_Metadata.xsd"
    content = {"n1:General_Info": "", "n1:Geometric_Info": {"Tile_Geocoding": geocoding}}
    return xml({f'n1:Level-{level}_Tile_ID xmlns:n1="{schema}"': content})


def means(values, side):
    height, width, *rest = values.shape
    return values.reshape(height // side, side, width // side, side, *rest).mean(axis=(1, 3))
