"""Quick jobs with variables and measures, whose answers are known in closed form."""


def coating(**more):
    """One layer on glass. It reflects nothing at 600 nm when its index is 1.5 and it is 100 nm thick."""
    return {
        "kind": "grating",
        "variables": {"index": 1.5, "depth": "100 nm"},
        "params": {
            "wavelength": {"start": "400 nm", "stop": "900 nm", "points": 26},
            "polarization": "TE",
            "layers": [{"thickness": "= depth", "material": {"n": "= index"}}],
            "below": {"n": 2.25},
        },
        "measures": {
            "dip": {"of": "total_reflected", "reduce": "argmin", "along": "wavelength"},
            "at_600": {"of": "total_reflected", "at": {"wavelength": "600 nm"}},
        },
    } | more
