"""The files of field spectrometers, singly and as a folder."""

import struct
import tracemalloc

import numpy as np
import pytest

from hypercsi.core.errors import HyperCSIError
from hypercsi.hypercsi_qgis.libraries import library_files, open_library, read_library

CENTRES = np.linspace(350, 2500, 11)
WHITE = np.linspace(9000, 4000, 11)
LEAF = np.array([0.04, 0.12, 0.48, 0.5, 0.44, 0.2, 0.32, 0.1, 0.16, 0.08, 0.06])
RAW, REFLECTANCE, RADIANCE, ABSORBANCE = 0, 1, 2, 8


def asd(target=LEAF * WHITE, white=WHITE, version=b"as7", kind=REFLECTANCE, form=2, **more):
    """By the offsets in "ASD File Format", version 8, revision B."""
    header, dtype = bytearray(version.ljust(484, b"\0")), ("<f4", "<i4", "<f8")[form]
    header[186], header[199], header[422] = kind, form, more.get("alarms", 0)
    header[191:199] = struct.pack("<ff", 350, 215)
    header[204:206] = struct.pack("<H", len(target))
    content = bytes(header) + (target.round() if form == 1 else target).astype(dtype).tobytes()
    if version == b"ASD":
        return content
    note = more.get("note", b"")
    content += struct.pack("<hddH", -more.get("taken", 1), 44090.3, 44090.4, len(note)) + note
    return content + white.astype(dtype).tobytes()


def sed(columns):
    rows = ("\t".join(f"{value:9.4f}" for value in row) for row in zip(*columns.values()))
    header = "Comment: \nVersion: 2.3\nInstrument: PSR+3500\nChannels: 11\nData:\n"
    return (header + "\n".join(["\t".join(columns), *rows, ""])).replace("\n", "\r\n")


def sig(centres=CENTRES, white=WHITE, values=LEAF):
    rows = (
        f"{c:.1f}  {w:.2f}  {w * v:.2f}  {100 * v:.2f}\n" for c, w, v in zip(centres, white, values)
    )
    header = "/*** Spectra Vista SIG Data ***/\nname= x.sig\ninstrument= HI: 1 (HR-1024i)\n"
    return header + "factors= 1.171, 1.012, 1.000\ndata= \n" + "".join(rows)


RADIANCES = {"Wvl": CENTRES, "Rad. (Ref.)": WHITE, "Rad. (Target)": LEAF * WHITE}
SED = sed({**RADIANCES, "Tgt./Ref. %": 100 * LEAF})
SCANS = {
    "plain.asd": asd(),
    "described.asd": asd(version=b"as8", note=b"plot 7") + bytes(50) + b"\xff\xfe\xfd",
    "raw with a reference.ASD": asd(version=b"as6", kind=RAW),
    "absorbance.asd": asd(kind=ABSORBANCE),
    "floats.asd": asd(form=0),
    "integers.asd": asd(form=1),
    "already divided.asd": asd(LEAF),
    "old.000": asd(LEAF, version=b"ASD", form=0),
    "plain.sed": SED,
    "no reflectance column.sed": sed(RADIANCES),
    "fraction.sed": sed({"Wvl": CENTRES, "Reflect. [1.0]": LEAF}),
    "counts.sed": sed(
        {
            "Chan.#": np.arange(11),
            "Wvl": CENTRES,
            "Norm. DN (Ref.)": WHITE,
            "Norm. DN (Target)": LEAF * WHITE / 0.98,
            "Reflect. %": 100 * LEAF,
        }
    ),
    "decimal commas.sed": SED.replace(".0000", ",0000"),
    "spaces.sed": SED.replace("\t", "  "),
    "through a spreadsheet.csv": SED.replace("\t", ",").replace("Data:", "Data:,,,"),
    "plain.sig": sig(),
    "decimal commas.sig": sig().replace(".", ","),
    "unicode.sig": sig().rstrip().encode("utf-16"),
}


@pytest.mark.parametrize("name", SCANS)
def test_a_scan_is_one_reflectance_spectrum_named_after_its_file(save, name):
    library = open_library(save(SCANS[name], name))
    assert library.spectra.names == (name if name == "old.000" else name[:-4],)
    np.testing.assert_allclose(library.spectra.values, [LEAF], rtol=1e-6)
    np.testing.assert_allclose(library.spectra.wavelengths, CENTRES)
    assert not library.warnings


def test_viewspec_text_is_a_table(save, expect):
    header = "\r\nText conversion of header file leaf.asd\r\n-----\r\n" + "\0" * 157 + "\r\n"
    header += "The instrument number was 18/2\r\nChannel 1 wavelength = 350 wavelength step = 1\r\n"
    rows = "".join(f"{centre:.0f}\t {value} \r\n" for centre, value in zip(CENTRES, LEAF))
    path = save(f"{header}\r\nWavelength\tleaf.asd\r\n{rows}", "leaf.asd.txt")
    expect(path, ["leaf.asd"], [LEAF], CENTRES)


def test_bands_without_light_on_the_reference_have_no_value(save):
    white = np.where(CENTRES == 1855, -4, np.where(CENTRES == 2500, 7, WHITE))
    library = open_library(save(sig(white=white), "x.sig"))
    np.testing.assert_allclose(library.spectra.values[0], np.where(white < 10, np.nan, LEAF))
    assert "2 of its 11 bands" in library.warnings[0]


def test_overlapping_detectors_keep_their_bands(save, expect):
    centres = np.array([350, 700, 990, 1011, 972, 1000, 1500, 1910, 1898, 2200, 2510])
    expect(save(sig(centres), "x.sig"), "x", [LEAF], centres)


@pytest.mark.parametrize(
    ("name", "content", "warning"),
    [("x.asd", asd(alarms=2), "saturated"), ("x.sig", sig(CENTRES[:6]), "ends at 1425 nm")],
    ids=["saturated", "short"],
)
def test_a_doubtful_scan_is_read_with_a_warning(save, name, content, warning):
    assert warning in open_library(save(content, name)).warnings[0]


UNSUPPORTED = {
    "radiance.asd": (asd(kind=RADIANCE, taken=0), "holds radiance.*ViewSpec"),
    "counts.asd": (asd(white=0 * WHITE), "holds raw counts"),
    "old.001": (asd(version=b"ASD", kind=RAW), "holds raw counts"),
    "new.asd": (asd(version=b"as9"), "version 9.*as text"),
    "target.sed": (sed({"Wvl": CENTRES, "Rad. (Target)": WHITE}), "no white reference.*DARWin"),
    "ger.sig": ("///GER SIGNATUR FILE///\ndata=\n350 1 2 3\n", "GER.*Export"),
    "x.dx": ("##TITLE=talc\n##JCAMP-DX=4.24\n400 1 2 3\n", "JCAMP-DX.*Export"),
    "x.0": (b"\n\n\xfe\xfe" + bytes(40), "OPUS.*Export"),
    "x.spc": (b"\0K" + bytes(range(40)), "SPC.*Export"),
    "x.mat": (b"MATLAB 5.0 MAT-file" + bytes(200), "MATLAB.*writematrix"),
}


@pytest.mark.parametrize("name", UNSUPPORTED)
def test_a_whole_file_that_is_not_read_is_named_and_not_called_damaged(save, refused, name):
    content, cause = UNSUPPORTED[name]
    refused(save(content, name), f"^(?!.*damaged).*{cause}")


def test_a_folder_of_scans_is_a_library_with_classes(save, tmp_path):
    save(asd(), "trees/oak00001.asd")
    save(SED, "trees/oak_00002.sed")
    save(sig(), "soils/loam.0003.sig")
    save(asd(kind=RAW, taken=0), "soils/first.asd")
    save(b"\0\5\26\7", "soils/._loam.0003.sig")
    save("Sunny, 2 clouds", "notes.txt")
    library = open_library(tmp_path)
    assert library.spectra.names == ("loam.0003", "oak00001", "oak_00002")
    np.testing.assert_allclose(library.spectra.values, [LEAF] * 3)
    assert library.classified("folder").classes == ("soils", "trees", "trees")
    assert library.classified("series").classes == ("loam", "oak", "oak")
    assert [warning.split('"')[1] for warning in library.warnings] == ["first.asd", "notes.txt"]
    assert tmp_path / "trees/oak00001.asd" in library_files(tmp_path)

    save(asd()[:600], "soils/cut.asd")
    with pytest.raises(HyperCSIError, match=r"cut\.asd.*cut short"):
        read_library(tmp_path)


def test_exports_beside_their_scans_are_read_in_their_place(save, expect, tmp_path):
    save(asd(), "leaf.asd")
    save("nm,corrected\n400,0.1\n500,0.3\n600,0.2", "leaf.asd.txt")
    expect(tmp_path, ["corrected"], [[0.1, 0.3, 0.2]], [400, 500, 600])


@pytest.mark.parametrize("name", ["plain.asd", "old.000", "plain.sed", "plain.sig"])
def test_a_cut_scan_never_passes_for_a_whole_one(save, rng, name):
    whole = save(SCANS[name], name).read_bytes()
    for size in {*rng.integers(0, len(whole), 60), *range(len(whole) - 25, len(whole))}:
        try:
            library = open_library(save(whole[:size], name))
        except HyperCSIError as error:
            assert name in str(error)
            continue
        # Only line ends are lost, or whole lines of a format that does not count them.
        (values,) = library.spectra.values
        assert not whole[size:].strip() or (name == "plain.sig" and library.warnings)
        np.testing.assert_allclose(values, LEAF[: len(values)], rtol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["described.asd", "old.000", "counts.sed", "plain.sig"])
def test_a_corrupted_scan_gives_sound_values_or_a_clear_error_in_little_memory(save, rng, name):
    whole, refusals = save(SCANS[name], name).read_bytes(), 0
    debris = [b"", b"\xff" * 8, b"\0" * 8, b"9" * 400, b"1e999", b"\n", b"\t", b"-", b'"']
    tracemalloc.start()
    try:
        for _ in range(100):
            at = rng.choice([rng.integers(len(whole)), rng.integers(186, 206)])
            patch = rng.bytes(4) if rng.random() < 0.5 else debris[rng.integers(len(debris))]
            rest = whole[at + rng.choice([len(patch), 1]) :]
            try:
                spectra = read_library(save(whole[:at] + patch + rest, name))
            except HyperCSIError as error:
                assert name in str(error)
                refusals += 1
                continue
            assert np.isfinite(spectra.values).any() and not np.isinf(spectra.values).any()
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()
    assert refusals > 10


def test_real_scans(data, expect):
    folder = data / "libraries/field"
    centres, _, _, percent = np.loadtxt(folder / "darwin.sed", skiprows=27).T
    expect(folder / "darwin.sed", ["darwin"], [percent / 100], centres)

    english, german = (folder / f"250527_0942_R001_T002-{tongue}.sig" for tongue in ("en", "de"))
    centres, _, _, percent = np.loadtxt(english, skiprows=28).T
    (values,) = read_library(english).values
    expect(german, [german.stem], [values], centres)
    lit = np.isfinite(values)
    np.testing.assert_allclose(values[lit], percent[lit] / 100)
    assert lit[(centres > 345) & (centres < 1300)].all()
    assert 0 < values[lit].min() < values[lit].max() < 1

    counts = (folder / "group100000.asd").read_bytes()
    target, white = (np.frombuffer(counts, "<f8", 2151, at) for at in (484, 17_712))
    expect(folder / "group100000.asd", ["group100000"], [target / white], np.arange(350, 2501))
    assert len(read_library(folder).names) == 4
