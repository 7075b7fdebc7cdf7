"""Small replicas of the products in netCDF and HDF5, after their providers' specifications."""

import h5py
import numpy as np
from osgeo import gdal, gdal_array

from .rasters import EPSG, TRANSFORM, wkt
from .scenes import HEIGHT, WAVELENGTHS, WIDTH

EMIT_TRANSFORM = (13.0, 0.0005, 0.0, 52.0, 0.0, -0.0005)
EMIT_MASK_LABELS = ["Cloud flag", "Cirrus flag", "Water flag", "Spacecraft Flag"]
EMIT_MASK_LABELS += ["Dilated Cloud Flag", "AOD550", "H2O (g cm-2)", "Aggregate Flag"]
L2_FLAGS = "ATMFAIL LAND PRODWARN HIGLINT HILT HISATZEN COASTZ SPARE STRAYLIGHT CLDICE COCCOLITH"


def emit(path, cube, lookup=None):
    """Two bad bands follow the cube's. `lookup` is (rows, columns) from 1, with 0 for empty."""
    root = _netcdf(path)
    junk = np.random.default_rng(0).random((*cube.shape[:2], 2))
    values = np.dstack([cube, junk]).astype(np.float32)
    axes = _dimensions(root, ("downtrack", "crosstrack", "bands"), values.shape)
    _variable(root, "reflectance", axes, values, -9999)
    bands = root.CreateGroup("sensor_band_parameters")
    _variable(bands, "wavelengths", axes[2:], np.r_[WAVELENGTHS, 2450, 2500].astype(np.float32))
    _variable(bands, "good_wavelengths", axes[2:], np.r_[WAVELENGTHS > 0, 0, 0].astype(np.uint8))
    _locate(root, axes, lookup)
    return path


def emit_mask(path, lookup=None, labels=EMIT_MASK_LABELS, **raised):
    """`raised` has the pixels of a flag by the first word of its label."""
    root = _netcdf(path)
    values = np.full((HEIGHT, WIDTH, len(labels)), 0, np.float32)
    for index, label in enumerate(labels):
        values[..., index] = raised.get(label.split()[0], 0 if "lag" in label else 1)
    axes = _dimensions(root, ("downtrack", "crosstrack", "bands"), values.shape)
    _variable(root, "mask", axes, values, -9999)
    text = gdal.ExtendedDataType.CreateString()
    bands = root.CreateGroup("sensor_band_parameters")
    bands.CreateMDArray("mask_bands", axes[2:], text).Write(list(labels))
    _locate(root, axes, lookup)
    return path


def _locate(root, axes, lookup):
    location = root.CreateGroup("location")
    _variable(location, "elev", axes[:2], np.zeros([axis.GetSize() for axis in axes[:2]]))
    if lookup is not None:
        axes = _dimensions(root, ("ortho_y", "ortho_x"), lookup[0].shape)
        for name, table in zip(("glt_y", "glt_x"), lookup):
            _variable(location, name, axes, table.astype(np.int32), 0)
        doubles = gdal.ExtendedDataType.Create(gdal.GDT_Float64)
        root.CreateAttribute("geotransform", [6], doubles).Write(list(EMIT_TRANSFORM))
        _texts(root, spatial_ref=wkt(4326))


def _netcdf(path):
    return gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path)).GetRootGroup()


def _texts(holder, **texts):
    for name, text in texts.items():
        holder.CreateAttribute(name, [], gdal.ExtendedDataType.CreateString()).Write(text)


def _dimensions(group, names, sizes):
    return [group.CreateDimension(name, None, None, size) for name, size in zip(names, sizes)]


def _variable(group, name, dimensions, values, fill=None):
    kind = gdal.ExtendedDataType.Create(gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype))
    array = group.CreateMDArray(name, dimensions, kind)
    if fill is not None:
        array.SetNoDataValueDouble(fill)
    array.Write(np.ascontiguousarray(values))
    return array


def prisma(path, cube, level="L2D", split=12, overlap=2, errors=None):
    """Each detector has its own scale and two dead channels, and runs from red to blue."""
    parts = {"Vnir": slice(0, split), "Swir": slice(split - overlap, None)}
    with h5py.File(path, "w") as file:
        swath = file.create_group(f"HDFEOS/SWATHS/PRS_{level}_HCO")
        for (name, part), (low, high) in zip(parts.items(), ((0.0, 1.0), (-0.01, 1.3))):
            counts = np.clip((cube[..., part] - low) / (high - low) * 65535, 0, 65535).round()
            counts *= cube.any(axis=2, keepdims=True)
            counts = np.pad(counts[..., ::-1], ((0, 0), (0, 0), (2, 0))).astype(np.uint16)
            swath[f"Data Fields/{name.upper()}_Cube"] = counts.transpose(0, 2, 1)
            if errors is not None:
                # The dead channels are flagged in every pixel.
                codes = np.pad(
                    errors[..., part][..., ::-1], ((0, 0), (0, 0), (2, 0)), constant_values=1
                )
                matrix = f"Data Fields/{name.upper()}_PIXEL_L2_ERR_MATRIX"
                swath[matrix] = codes.astype(np.uint8).transpose(0, 2, 1)
            centres = np.r_[0, 0, WAVELENGTHS[part][::-1] + (name == "Swir")].astype(np.float32)
            file.attrs[f"List_Cw_{name}"] = centres
            file.attrs[f"List_Cw_{name}_Flags"] = (centres > 0).astype(np.uint8)
            file.attrs[f"List_Fwhm_{name}"] = np.float32(10) * (centres > 0)
            file.attrs[f"L2Scale{name}Min"], file.attrs[f"L2Scale{name}Max"] = np.float32(
                [low, high]
            )
        rows, columns = np.indices(cube.shape[:2])
        swath["Geolocation Fields/Longitude"] = 13 + 4e-4 * columns + 1e-4 * rows
        swath["Geolocation Fields/Latitude"] = 52 - 3e-4 * rows
        if level == "L2D":
            file.attrs["Epsg_Code"] = np.uint32(EPSG)
            file.attrs["Product_ULcorner_easting"] = np.float32(TRANSFORM[0] + 15)
            file.attrs["Product_ULcorner_northing"] = np.float32(TRANSFORM[3] - 15)
    return path


def neon(path, cube):
    """From whole numbers."""
    with h5py.File(path, "w") as file:
        group = file.create_group("SJER/Reflectance")
        data = group.create_dataset(
            "Reflectance_Data", data=cube, chunks=(8, 16, 5), compression="gzip"
        )
        data.attrs.update(Scale_Factor=10_000.0, Data_Ignore_Value=-9999.0)
        group["Metadata/Spectral_Data/Wavelength"] = WAVELENGTHS.astype(np.float32)
        group["Metadata/Spectral_Data/FWHM"] = np.full(len(WAVELENGTHS), 5.8, np.float32)
        info = f"UTM, 1, 1, {TRANSFORM[0]}, {TRANSFORM[3]}, 30, 30, 33, North, WGS-84, units=Meters"
        group["Metadata/Coordinate_System/Map_Info"] = info
        group["Metadata/Coordinate_System/EPSG Code"] = str(EPSG)
    return path


def tanager(path, cube, name="surface_reflectance", ortho=True, zone=33, **quality):
    """Its last band is marked as bad."""
    with h5py.File(path, "w") as file:
        group = file.create_group("HDFEOS/GRIDS/HYP" if ortho else "HDFEOS/SWATHS/HYP")
        values = cube.transpose(2, 0, 1).astype(np.float32)
        array = group.create_dataset(f"Data Fields/{name}", data=values, compression="gzip")
        array.attrs.update(
            wavelengths=WAVELENGTHS, wavelengths_units="nm", fwhm=WAVELENGTHS * 0 + 5
        )
        array.attrs["good_wavelengths"] = (WAVELENGTHS[-1] > WAVELENGTHS).astype(np.uint8)
        array.attrs["_FillValue"] = np.float32(-77)
        for leaf in ("nodata_pixels", "beta_cloud_mask", "beta_cirrus_mask"):
            group[f"Data Fields/{leaf}"] = quality.get(leaf, cube[..., 0] * 0).astype(np.uint8)
        if not ortho:
            longitudes, latitudes = _places(cube)
            group["Geolocation Fields/Longitude"] = longitudes
            group["Geolocation Fields/Latitude"] = latitudes
        file["HDFEOS INFORMATION/StructMetadata.0"] = _structure(name, *cube.shape, zone)
    return path


def _structure(name, height, width, bands, zone):
    west, north = TRANSFORM[::3]
    lines = f"""GROUP=SwathStructure END_GROUP=SwathStructure GROUP=GridStructure GROUP=GRID_1
        GridName="HYP" XDim={width} YDim={height} UpperLeftPointMtrs=({west:f},{north:f})
        LowerRightMtrs=({west + 30 * width:f},{north - 30 * height:f}) Projection=HE5_GCTP_UTM
        ZoneCode={zone} SphereCode=12 GridOrigin=HE5_HDFE_GD_UL
        GROUP=Dimension OBJECT=Dimension_1 DimensionName="Band" Size={bands} END_OBJECT=Dimension_1
        END_GROUP=Dimension GROUP=DataField OBJECT=DataField_1 DataFieldName="{name}"
        DataType=H5T_NATIVE_FLOAT DimList=("Band","YDim","XDim") END_OBJECT=DataField_1
        END_GROUP=DataField END_GROUP=GRID_1 END_GROUP=GridStructure END"""
    return np.bytes_("\n".join(lines.split()) + "\n")


def _places(cube, west=13):
    rows, columns = np.indices(cube.shape[:2])
    return (west + 0.01 * columns + 180) % 360 - 180, 52 - 0.01 * rows


def pace_level_2(path, cube, flags, name="rhos", west=13):
    """Packed into whole numbers. The instrument has more bands than the cube."""
    root = _netcdf(path)
    axes = _dimensions(root, ("number_of_lines", "pixels_per_line", "wavelength_3d"), cube.shape)
    bands, data = map(root.CreateGroup, ("sensor_band_parameters", "geophysical_data"))
    _variable(bands, "wavelength_3d", axes[2:], WAVELENGTHS)
    _variable(
        bands, "wavelength", _dimensions(root, ["number_of_bands"], [40]), np.arange(40) + 350.0
    )
    counts = np.nan_to_num((cube - 0.05) / 1e-4, nan=-32767).round().astype(np.int16)
    array = _variable(data, name, axes, counts, -32767)
    array.SetScale(1e-4)
    array.SetOffset(0.05)
    _texts(_variable(data, "l2_flags", axes[:2], flags.astype(np.int32)), flag_meanings=L2_FLAGS)
    navigation = root.CreateGroup("navigation_data")
    for leaf, values in zip(("longitude", "latitude"), _places(cube, west)):
        _variable(navigation, leaf, axes[:2], values)
    return path


def pace_level_1b(path, cube, saturated):
    root = _netcdf(path)
    swath = _dimensions(root, ("scans", "pixels"), cube.shape)
    groups = ("sensor_band_parameters", "observation_data", "geolocation_data")
    bands, data, geolocation = map(root.CreateGroup, groups)
    for name, part in {"blue": np.s_[:10], "red": np.s_[10:25], "SWIR": np.s_[25:]}.items():
        axis = _dimensions(root, [f"{name}_bands"], WAVELENGTHS[part].shape)
        _variable(bands, f"{name}_wavelength", axis, WAVELENGTHS[part])
        for kind, values in (("rhot", cube.astype("f4")), ("qual", saturated.astype("u1"))):
            _variable(data, f"{kind}_{name}", axis + swath, values[..., part].transpose(2, 0, 1))
    for leaf, values in zip(("longitude", "latitude"), _places(cube)):
        _variable(geolocation, leaf, swath, values)
    return path


def aviris(path, cube, lookup=None, stated=TRANSFORM):
    """Reflectance on the map, or with `lookup` radiance as it was measured."""
    root, kind = _netcdf(path), "reflectance" if lookup is None else "radiance"
    mapping = root.CreateMDArray(
        "transverse_mercator", [], gdal.ExtendedDataType.Create(gdal.GDT_Int32)
    )
    _texts(mapping, spatial_ref=wkt(), GeoTransform=" ".join(map(str, stated)))
    home = root if lookup is None else root.CreateGroup("geolocation_lookup_table")
    shape = cube.shape[:2] if lookup is None else lookup[0].shape
    axes = _dimensions(home, ("northing", "easting"), shape)
    _variable(home, "northing", axes[:1], TRANSFORM[3] - 15 - 30 * np.arange(shape[0]))
    _variable(home, "easting", axes[1:], TRANSFORM[0] + 15 + 30 * np.arange(shape[1]))
    if lookup is not None:
        for name, table in zip(("line", "sample"), lookup):
            _variable(home, name, axes, table.astype(np.int32))
        axes = _dimensions(root, ("lines", "samples"), cube.shape)
    group = root.CreateGroup(kind)
    axis = _dimensions(group, ["wavelength"], WAVELENGTHS.shape)
    _variable(group, "wavelength", axis, WAVELENGTHS)
    _variable(group, "fwhm", axis, WAVELENGTHS * 0 + 7.5)
    _variable(group, kind, axis + axes, cube.transpose(2, 0, 1).astype(np.float32), -9999)
    return path
