"""The built-in materials at room temperature. Sources are keys of the manual's bibliography.

A change to any value changes results, so it needs a new revision of every kind that takes a material.
"""

import math
from functools import partial

from denpa.model.library.entries import Entry, constant, fitted, hertz, sellmeier, tissue, with_keys
from denpa.physics.materials.response import Response, relaxation
from denpa.physics.materials.spectrum import Piece

_TYPICAL = "typical"
_SCATTERS = "this is one published index, and bulk material also scatters light"
_FLAT_LOSS = "the index holds, but the loss is that of millimetre waves and is too low"


def _metal(description: str, conductivity: float, name: str, source: str) -> Entry:
    optical = fitted(name, source, is_joined=True)
    return with_keys("Metals", description, {"conductivity": conductivity}, 300e9, _TYPICAL, optical)


def _laminate(description: str, eps: float, tan_delta: float, source: str = "Laminates") -> Entry:
    return with_keys("Laminates", description, {"eps": eps, "tan_delta": tan_delta}, 40e9, source)


def _schott(description: str, shortest: float, *terms: tuple[float, float]) -> Entry:
    return Entry("Glasses and crystals", description, [sellmeier(shortest, 2.5, terms, "Schott17")])


def _water(kelvin: float) -> Piece:
    """The two Debye relaxations of ITU-R P.840."""
    cold = 300 / kelvin - 1
    static, first = 77.66 + 103.3 * cold, 1e9 * (20.20 - 146 * cold + 316 * cold**2)
    middle, time = 0.0671 * static, 1 / (2 * math.pi * first)
    poles = relaxation(static - middle, time), relaxation(middle - 3.52, time / 39.8)
    return Piece(0.0, 1e12, Response(3.52 + 0j, poles), "ITU840")


def _squared(*terms: tuple[float, float], share: float = 1.0) -> list[tuple[float, float]]:
    """Sellmeier terms whose source gives each pole as a wavelength."""
    return [(share * strength, pole**2) for strength, pole in terms]


_SAPPHIRE_ORDINARY = (1.4313493, 0.0726631), (0.65054713, 0.1193242), (5.3414021, 18.028251)
_SAPPHIRE_EXTRAORDINARY = (1.5039759, 0.0740288), (0.55069141, 0.1216529), (6.5927379, 20.072248)
_SILICA = _squared((0.6961663, 0.0684043), (0.4079426, 0.1162414), (0.8974794, 9.896161))
_dielectric = partial(with_keys, "Dielectrics")
_crystal = partial(Entry, "Glasses and crystals")
_coating = partial(Entry, "Coatings")
_semiconductor = partial(Entry, "Semiconductors")

LIBRARY: dict[str, Entry] = {
    "ptfe": _dielectric(
        "PTFE",
        {"eps": 2.04, "tan_delta": 1.5e-4},
        110e9,
        _TYPICAL,
        constant(200e9, 300e9, 2.04, 5.3e-4, "Goldsmith98", is_joined=True),
        constant(300e9, 3e12, 2.04, 5.3e-4, "Goldsmith98", doubt=_FLAT_LOSS),
        constant(hertz(2.5), hertz(0.3), 1.35**2, 0.0, "PolymerIndex", doubt=_SCATTERS),
    ),
    "polyethylene": _dielectric(
        "Polyethylene",
        {"eps": 2.25, "tan_delta": 4e-4},
        300e9,
        _TYPICAL,
        fitted("polyethylene_far", "Smith75", is_joined=True),
        fitted("polyethylene_mid", "David22", doubt="the values are of a thin film, too thin to show a weak loss"),
        constant(hertz(2.5), hertz(0.3), 1.51**2, 0.0, "PolymerIndex", doubt=_SCATTERS),
    ),
    "polystyrene": _dielectric(
        "Polystyrene",
        {"eps": 2.54, "tan_delta": 3.3e-4},
        110e9,
        _TYPICAL,
        constant(140e9, 300e9, 2.54, 2e-3, "Goldsmith98", is_joined=True),
        fitted("polystyrene", "Zhang20"),
    ),
    "fused_quartz": _dielectric(
        "Fused silica",
        {"eps": 3.78, "tan_delta": 1e-4},
        110e9,
        _TYPICAL,
        fitted("silica_infrared", "Franta16"),
        sellmeier(0.21, 2.48, _SILICA, "Malitson65", is_joined=True),
        fitted("silica_ultraviolet", "Franta16", is_joined=True),
    ),
    "alumina": _dielectric(
        "Dense alumina ceramic, without its scattering",
        {"eps": 9.8, "tan_delta": 1e-4},
        110e9,
        _TYPICAL,
        fitted("alumina", "Querry85", doubt="the values are a mixture of sapphire's, and ceramics differ here"),
        sellmeier(
            0.2,
            5.0,
            _squared(*_SAPPHIRE_ORDINARY, share=2 / 3) + _squared(*_SAPPHIRE_EXTRAORDINARY, share=1 / 3),
            "Malitson72",
        ),
    ),
    "pmma": Entry("Dielectrics", "PMMA", [sellmeier(0.4368, 1.052, [(1.1819, 0.011313)], "Sultanova09")]),
    "fr4": _laminate("FR-4", 4.4, 0.02, _TYPICAL),
    "ro3003": _laminate("Rogers RO3003", 3.0, 0.0011),
    "ro4003c": _laminate("Rogers RO4003C, design value", 3.55, 0.0029),
    "ro4350b": _laminate("Rogers RO4350B, design value", 3.66, 0.0037),
    "rt5870": _laminate("Rogers RT/duroid 5870", 2.33, 0.0012),
    "rt5880": _laminate("Rogers RT/duroid 5880", 2.2, 0.0009),
    "rt6002": _laminate("Rogers RT/duroid 6002", 2.94, 0.0012),
    "tly5": _laminate("Taconic TLY-5", 2.2, 0.0009),
    "silver": _metal("Silver", 6.17e7, "silver", "Yang15, Johnson72"),
    "copper": _metal("Copper", 5.8e7, "copper", "Ordal85, Johnson72"),
    "gold": _metal("Gold", 4.1e7, "gold", "Ordal87, Johnson72"),
    "aluminium": _metal("Aluminium, without its oxide", 3.8e7, "aluminium", "Rakic95"),
    "brass": _metal("Brass, 70 % copper", 1.5e7, "brass", "Querry85"),
    "titanium": Entry("Metals", "Titanium", [fitted("titanium", "Johnson74")]),
    "chromium": Entry("Metals", "Chromium", [fitted("chromium", "Johnson74")]),
    "nickel": Entry("Metals", "Nickel", [fitted("nickel", "Johnson74")]),
    "platinum": Entry("Metals", "Platinum", [fitted("platinum", "Rakic98")]),
    "tungsten": Entry("Metals", "Tungsten", [fitted("tungsten", "Rakic98")]),
    "silicon": with_keys(
        "Semiconductors",
        "Undoped silicon",
        {"eps": 11.7},
        300e9,
        _TYPICAL,
        fitted("silicon", "Franta17", is_joined=True),
    ),
    "germanium": _semiconductor(
        "Undoped germanium",
        [
            sellmeier(2.0, 14.0, [(0.4886331, 1.393959), (14.5142535, 0.1626427), (0.0091224, 752.190)], "Burnett16"),
            fitted("germanium", "Nunley16", is_joined=True),
        ],
    ),
    "gallium_arsenide": _semiconductor(
        "Undoped GaAs", [fitted("gallium_arsenide_infrared", "Franta26"), fitted("gallium_arsenide", "Aspnes83")]
    ),
    "indium_phosphide": _semiconductor(
        "Undoped InP",
        [
            sellmeier(0.95, 10.0, _squared((2.316, 0.6263), (2.765, 32.935)), "Pettit65", rest=7.255),
            fitted("indium_phosphide", "Aspnes83"),
        ],
    ),
    "gallium_nitride": _semiconductor(
        "GaN, ordinary ray", [sellmeier(0.38, 10.0, _squared((1.75, 0.256), (4.1, 17.86)), "Barker73", rest=3.6)]
    ),
    "n_bk7": _schott(
        "Schott N-BK7", 0.3, (1.03961212, 0.00600069867), (0.231792344, 0.0200179144), (1.01046945, 103.560653)
    ),
    "n_baf10": _schott(
        "Schott N-BAF10", 0.35, (1.5851495, 0.00926681282), (0.143559385, 0.0424489805), (1.08521269, 105.613573)
    ),
    "f2": _schott(
        "Schott F2", 0.32, (1.34533359, 0.00997743871), (0.209073176, 0.0470450767), (0.937357162, 111.886764)
    ),
    "n_sf11": _schott(
        "Schott N-SF11", 0.37, (1.73759695, 0.013188707), (0.313747346, 0.0623068142), (1.89878101, 155.23629)
    ),
    "n_sf6": _schott(
        "Schott N-SF6", 0.37, (1.77931763, 0.0133714182), (0.338149866, 0.0617533621), (2.08734474, 174.01759)
    ),
    "n_lasf9": _schott(
        "Schott N-LASF9", 0.365, (2.00029547, 0.0121426017), (0.298926886, 0.0538736236), (1.80691843, 156.530829)
    ),
    "sapphire": _crystal("Sapphire, ordinary ray", [sellmeier(0.2, 5.0, _squared(*_SAPPHIRE_ORDINARY), "Malitson72")]),
    "calcium_fluoride": _crystal(
        "CaF2",
        [
            sellmeier(
                0.23,
                9.7,
                _squared((0.5675888, 0.050263605), (0.4710914, 0.1003909), (3.8484723, 34.649040)),
                "Malitson63",
            )
        ],
    ),
    "zinc_selenide": _crystal(
        "ZnSe",
        [
            sellmeier(
                0.54,
                18.2,
                _squared((4.45813734, 0.200859853), (0.467216334, 0.391371166), (2.89566290, 47.1362108)),
                "Connolly79",
            )
        ],
    ),
    "lithium_niobate": _crystal(
        "Congruent LiNbO3, ordinary ray",
        [sellmeier(0.4, 5.0, [(2.6734, 0.01764), (1.2290, 0.05914), (12.614, 474.60)], "Zelmon97")],
    ),
    "magnesium_fluoride": _coating(
        "MgF2, ordinary ray",
        [
            sellmeier(
                0.2,
                7.0,
                _squared((0.48755108, 0.04338408), (0.39875031, 0.09461442), (2.3120353, 23.793604)),
                "Dodge84",
            )
        ],
    ),
    "silicon_nitride": _coating(
        "Si3N4 film", [sellmeier(0.31, 5.504, _squared((3.0249, 0.1353406), (40314, 1239.842)), "Luke15")]
    ),
    "titania": _coating("Evaporated TiO2 film", [fitted("titania", "Franta15a")]),
    "tantala": _coating("Evaporated Ta2O5 film", [fitted("tantala", "Franta25")]),
    "hafnia": _coating("Evaporated HfO2 film", [fitted("hafnia", "Franta15b")]),
    "niobia": _coating("Sputtered Nb2O5 film", [fitted("niobia", "Franta24")]),
    "ito": _coating("Indium tin oxide film", [fitted("ito", "Konig14")]),
    "water": Entry(
        "Water and tissues",
        "Pure water at 25 °C",
        [_water(298.15), fitted("water", "Segelstein81, Daimon07", is_joined=True)],
    ),
    "muscle": tissue(
        "Muscle",
        4,
        0.2,
        (50, 7.234e-12, 0.1),
        (7000, 353.68e-9, 0.1),
        (1.2e6, 318.31e-6, 0.1),
        (2.5e7, 2.274e-3, 0),
        density=1090,
    ),
    "skin": tissue("Dry skin", 4, 2e-4, (32, 7.234e-12, 0), (1100, 32.481e-9, 0.2), density=1109),
    "fat": tissue(
        "Fat, not infiltrated",
        2.5,
        0.01,
        *((3, 7.958e-12, 0.2), (15, 15.915e-9, 0.1), (3.3e4, 159.155e-6, 0.05), (1e7, 7.958e-3, 0.01)),
        density=911,
    ),
    "blood": tissue("Blood", 4, 0.7, (56, 8.377e-12, 0.1), (5200, 132.63e-9, 0.1), density=1050),
    "bone": tissue(
        "Cortical bone",
        2.5,
        0.02,
        *((10, 13.26e-12, 0.2), (180, 79.58e-9, 0.2), (5e3, 159.2e-6, 0.2), (1e5, 15.92e-3, 0)),
        density=1908,
    ),
    "grey_matter": tissue(
        "Brain, grey matter",
        4,
        0.02,
        *((45, 7.958e-12, 0.1), (400, 15.915e-9, 0.15), (2e5, 106.103e-6, 0.22), (4.5e7, 5.305e-3, 0)),
        density=1045,
    ),
    "white_matter": tissue(
        "Brain, white matter",
        4,
        0.02,
        *((32, 7.958e-12, 0.1), (100, 7.958e-9, 0.1), (4e4, 53.052e-6, 0.3), (3.5e7, 7.958e-3, 0.02)),
        density=1041,
    ),
    "liver": tissue(
        "Liver",
        4,
        0.02,
        (39, 8.842e-12, 0.1),
        (6e3, 530.5e-9, 0.2),
        (5e4, 22.74e-6, 0.2),
        (3e7, 15.92e-3, 0.05),
        density=1079,
    ),
}

ALIASES = {
    "aluminum": "aluminium",
    "fused_silica": "fused_quartz",
    "silica": "fused_quartz",
    "teflon": "ptfe",
    "bk7": "n_bk7",
    "gaas": "gallium_arsenide",
    "inp": "indium_phosphide",
    "gan": "gallium_nitride",
    "mgf2": "magnesium_fluoride",
    "caf2": "calcium_fluoride",
    "znse": "zinc_selenide",
    "si3n4": "silicon_nitride",
    "tio2": "titania",
    "ta2o5": "tantala",
    "hfo2": "hafnia",
    "nb2o5": "niobia",
}
