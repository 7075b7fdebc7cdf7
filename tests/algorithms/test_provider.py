"""The plugin's life in QGIS, and the names that saved models and scripts rely on."""

import pytest
from qgis.core import QgsApplication

MIXING = "MIXING INCIDENCE EMISSION"
SCENE = "MASK EXTENT EXCLUDED_BANDS KEEP_CLOUDS AXES SCHEDULER"
# Released names may be added to, and never changed.
CONTRACT = {
    "unmix": (
        f"INPUT {SCENE} {MIXING} COUNT NAMING METHOD ABUNDANCES ETA OUTLIERS MATERIALS LIBRARY",
        "OUTPUT ENDMEMBERS RMSE DOMINANT UNCERTAINTY REPORT ENDMEMBER_COUNT MEAN_RMSE",
    ),
    "countendmembers": (f"INPUT {SCENE} FALSE_ALARM", "ENDMEMBER_COUNT HYSIME NWHFC REPORT"),
    "extractendmembers": (
        f"INPUTS {SCENE} {MIXING} COUNT NAMING METHOD ETA OUTLIERS",
        "ENDMEMBERS ENDMEMBER_COUNT",
    ),
    "abundances": (
        f"INPUT {SCENE} {MIXING} SPECTRA CLASS_FIELD ABUNDANCES MATERIALS",
        "OUTPUT RMSE DOMINANT UNCERTAINTY REPORT ENDMEMBERS MEAN_RMSE",
    ),
    "collectspectra": (f"INPUT {SCENE} FEATURES NAME_FIELD VARIETY", "ENDMEMBERS"),
    "calibrate": ("INPUT WHITE DARK PANEL PAIRING", "OUTPUT"),
    "identify": ("SPECTRA LIBRARY TOP RANGE CONTINUUM", "OUTPUT REPORT"),
    "simulate": (
        "LIBRARY COUNT WIDTH HEIGHT PURITY SNR PATTERN SEED",
        "OUTPUT TRUE_ABUNDANCES ENDMEMBERS",
    ),
    "assess": (
        "SPECTRA REFERENCE_SPECTRA FRACTIONS REFERENCE_FRACTIONS",
        "MEAN_ANGLE RMS_ANGLE ABUNDANCE_ANGLE ABUNDANCE_RMSE",
    ),
}


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"hypercsi:{name}")


@pytest.mark.parametrize("name", CONTRACT)
def test_parameters_and_outputs_keep_their_names(qgis_app, name):
    inputs = [p for p in algorithm(name).parameterDefinitions() if not p.isDestination()]
    assert {p.name() for p in inputs} == set(CONTRACT[name][0].split())
    assert {o.name() for o in algorithm(name).outputDefinitions()} == set(CONTRACT[name][1].split())


def test_choices_keep_their_order_and_defaults(qgis_app):
    def choice(owner, name):
        definition = algorithm(owner).parameterDefinition(name)
        return definition.options(), definition.defaultValue()

    assert choice("unmix", "METHOD") == (["As published", "Automatic"], 1)
    assert choice("unmix", "ABUNDANCES") == (
        ["Closed form", "Fully constrained", "Shape only", "Automatic"],
        3,
    )
    assert choice("unmix", "MIXING") == (["Linear", "Intimate"], 0)
    assert choice("simulate", "PATTERN") == (["Independent pixels", "Smooth fields", "Patches"], 0)


@pytest.mark.parametrize("name", CONTRACT)
def test_dialogs_are_short_and_explained(qgis_app, name):
    parameters = algorithm(name).parameterDefinitions()
    assert all(p.help() for p in parameters)
    assert sum(not (p.isDestination() or p.flags() & p.Flag.FlagAdvanced) for p in parameters) <= 5
    assert algorithm(name).shortHelpString()
    assert not algorithm(name).icon().pixmap(16).isNull()


def test_the_toolbox_makes_the_report_by_default(qgis_app):
    made = [
        p.name()
        for p in algorithm("unmix").destinationParameterDefinitions()
        if p.createByDefault()
    ]
    assert made == ["OUTPUT", "ENDMEMBERS", "REPORT"]


def test_unloading_leaves_nothing_and_reloading_works(qgis_app):
    registry = QgsApplication.processingRegistry()
    before = sorted(found.id() for found in registry.algorithms())
    qgis_app.plugin.unload()
    assert registry.providerById("hypercsi") is None
    qgis_app.plugin.initProcessing()
    qgis_app.plugin.initGui()
    assert sorted(found.id() for found in registry.algorithms()) == before
