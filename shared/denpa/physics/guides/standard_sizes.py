"""Inside width and height of standard rectangular guides, in metres.

WR sizes are EIA's, with the decimal names and smaller sizes that scikit-rf lists. A WM name is the width in
micrometres. The two WRJ sizes are those of Kayano 2017 and Xu 2011.
"""

_INCH = 0.0254
_EIA_INCHES = {
    "2300": (23.0, 11.5), "2100": (21.0, 10.5), "1800": (18.0, 9.0), "1500": (15.0, 7.5), "1150": (11.5, 5.75),
    "975": (9.75, 4.875), "770": (7.7, 3.85), "650": (6.5, 3.25), "510": (5.1, 2.55), "430": (4.3, 2.15),
    "340": (3.4, 1.7), "284": (2.84, 1.34), "229": (2.29, 1.145), "187": (1.872, 0.872), "159": (1.59, 0.795),
    "137": (1.372, 0.622), "112": (1.122, 0.497), "102": (1.02, 0.51), "90": (0.9, 0.4), "75": (0.75, 0.375),
    "62": (0.622, 0.311), "51": (0.51, 0.255), "42": (0.42, 0.17), "34": (0.34, 0.17), "28": (0.28, 0.14),
    "22": (0.224, 0.112), "19": (0.188, 0.094), "15": (0.148, 0.074), "12": (0.122, 0.061), "10": (0.1, 0.05),
    "8": (0.08, 0.04), "7": (0.065, 0.0325), "6": (0.065, 0.0325), "5": (0.051, 0.0255), "4": (0.043, 0.0215),
    "3": (0.034, 0.017),
}  # fmt: skip
_DECIMAL_WIDTHS = (22.4, 18.8, 14.8, 12.2, 6.5, 5.1, 4.3, 3.4, 2.8, 2.2, 1.9, 1.5, 1.2, 1, 0.8, 0.65, 0.51)
"""In hundredths of an inch."""
_JAPANESE_MILLIMETERS = {"2": (109.22, 54.61), "10": (22.9, 10.2)}
_METRIC_WIDTHS_MICROMETERS = (2540, 2032, 1651, 1295, 1092, 864, 710, 570, 470, 380, 310, 250, 200, 164, 130, 106, 86)

STANDARD_SIZES: dict[str, tuple[float, float]] = {
    **{f"WR-{name}": (a * _INCH, b * _INCH) for name, (a, b) in _EIA_INCHES.items()},
    **{f"WR-{width}": (width * _INCH / 100, width * _INCH / 200) for width in _DECIMAL_WIDTHS},
    **{f"WRJ-{name}": (a / 1e3, b / 1e3) for name, (a, b) in _JAPANESE_MILLIMETERS.items()},
    **{f"WM-{width}": (width / 1e6, width / 2e6) for width in _METRIC_WIDTHS_MICROMETERS},
}
