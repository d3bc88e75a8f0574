"""The XML and the panels' values, with no ParaView."""

from xml.etree import ElementTree

import pytest

import orevista as ov
from orevista import filters
from orevista.filters.framework.parameters import REQUIRED
from orevista.paraview.catalogue import BY_NAME
from orevista.paraview.inside.messages import in_panel_words, remedy_first
from orevista.paraview.panels import read_panel, write_panel
from orevista.paraview.plugin_xml import plugin_xml


@pytest.mark.parametrize("filter_class", BY_NAME.values(), ids=lambda filter_class: filter_class.__name__)
def test_an_untouched_panel_means_the_python_defaults(filter_class):
    for name, value in read_panel(filter_class.parameters(), {}).items():
        declared = filter_class.parameters()[name]
        expected = declared.suggested if declared.default is REQUIRED else declared.default
        assert value == declared.parse(expected)


def test_every_filter_has_a_menu_and_every_field_a_tooltip_and_a_unique_label():
    proxies = list(ElementTree.fromstring(plugin_xml()).iter("SourceProxy"))
    assert len(proxies) == len(BY_NAME)
    for proxy in proxies:
        assert proxy.find("Hints/ShowInMenu") is not None
        is_hidden = proxy.find("Hints/ReaderFactory") is not None  # from the menus, by ParaView
        assert is_hidden == (proxy.get("name") in ("OreReadFile", "OreReadStudy"))
        labelled = [part for part in proxy if part.tag.endswith("Property") and part.get("label")]
        assert len({part.get("label") for part in labelled}) == len(labelled)
        for field in (part for part in labelled if part.tag != "InputProperty"):
            assert field.find("Documentation").text
            assert "<" not in field.find("Documentation").text


@pytest.mark.parametrize(
    ("filter_class", "fields", "name", "value"),
    [
        (filters.TopCut, {"Limits": ['CU = 2, "A u" = { ox = 1 }']}, "limits", {"CU": 2, "A u": {"ox": 1}}),
        (filters.Variogram, {"Directions": ["omni, 30/-20, 5"]}, "directions", ("omni", (30, -20), (5, 0))),
        (filters.ReadSamples, {"Missing": ['-99, "n, a"']}, "missing", ("-99", "n, a")),
        (filters.GradeTonnage, {"DensityByDomain": ["1 = 2.5"]}, "density", {"1": 2.5}),
        (filters.Pit, {"Slope": ["0 = 45, 90 = 38"]}, "slope", {"0": 45, "90": 38}),
        (filters.Summarize, {"Variables": ["A_b_sim"]}, "variables", ("A_b",)),
    ],
)
def test_typed_fields(filter_class, fields, name, value):
    declared = filter_class.parameters()
    assert read_panel(declared, fields)[name] == value
    written = write_panel(declared, {name: value})
    if filter_class is not filters.Summarize:  # whose panel lists arrays, which only its input knows
        assert read_panel(declared, {field.name: values for field, values in written.items()})[name] == value


def test_bad_fields_are_refused_by_their_labels():
    with pytest.raises(ov.InputError, match="Limits.*name = value"):
        read_panel(filters.TopCut.parameters(), {"Limits": ["CU: 2"]})
    with pytest.raises(ov.InputError, match="Density.*Clear one"):
        read_panel(filters.GradeTonnage.parameters(), {"Density": [2], "DensityArray": ["SG"]})


def test_an_error_leads_with_its_remedy_in_the_panels_words():
    with pytest.raises(ov.InputError) as refusal:
        filters.Krige(max_samples=-3)
    message = remedy_first(in_panel_words(str(refusal.value), filters.Krige.parameters()))
    assert message.startswith("Max Samples: Give")
    assert "Max Samples is -3" in message


def test_a_users_text_in_a_message_is_left_alone():
    message = "variables names 'max_samples. Or not', which is unknown. Choose another."
    assert remedy_first(in_panel_words(message, ["variables", "max_samples"])) == (
        "Variables: Choose another. (Variables names 'max_samples. Or not', which is unknown.)"
    )
