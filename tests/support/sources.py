"""What each source that a test gives to `agrees` really is: its class, and what a reader should know of it."""

import re
from typing import NamedTuple

MEASURED, PUBLISHED, CLOSED = "measured", "published", "closed form"
PROGRAM, OURS, ITSELF = "another program", "another program, ours", "Denpa against itself"
CLASSES = {
    MEASURED: "Somebody's measurement",
    PUBLISHED: "A value that a paper or a catalogue computed or compiled",
    CLOSED: "A formula, an exact series, a theorem or the root of an exact equation",
    PROGRAM: "A program by other people",
    OURS: "A separate calculation, written for this project apart from the solver. It can share a misreading",
    ITSELF: "Another of Denpa's kinds, or its own simulator. This shows consistency, and is no outside evidence",
}

KEPT = "The calculation is kept with the test, which runs it."
NOT_KEPT = "The script is not kept; the test holds only its result."
NO_INPUT = "The program's input is not kept; the test holds only its result."
INPUT_KEPT = "Its input is kept in the repository."
SAME_FORMULA = "Denpa evaluates the same formula, so this checks the code and not the model."
FROM_A_PLOT = (
    "Read by eye from a replot of the measured curves of Sheen 1990, in the emstudio project. "
    "Reading alone may be off by 0.1 GHz."
)
SAME_EQUATIONS = f"It solves the same equations as Denpa, so this checks the code and not the model. {NOT_KEPT}"


class Source(NamedTuple):
    category: str
    note: str = ""


def _each(category, note, *names):
    return {name.casefold(): Source(category, note) for name in names}


# fmt: off
_SOURCES = {
    **_each(MEASURED, FROM_A_PLOT, "Sheen et al. 1990, measured", "Sheen et al. (1990), measured; read from a plot",
            "measured by Sheen and others (1990), read from a replot"),
    **_each(MEASURED, "The phases of a public scan are withheld from the solver. The beamwidths are those of the whole "
            "scan, by a script that is not kept.", "its measured phase (afnboss/nf-color-maps)"),
    **_each(MEASURED, "The built-in material is fitted to these same data (Johnson72), so this checks the fit.",
            "Johnson and Christy, to which it is fitted"),
    **_each(MEASURED, "Denpa reads this same table (Johnson72), so this checks the reader.",
            "Johnson and Christy, interpolated"),
    **_each(MEASURED, "The built-in material is fitted to other works, some of which compile earlier measurements.",
            "Afsar and Hasted", "Arosa and de la Fuente",
            "McPeak et al.", "Olmon et al.", "Ordal et al.", "Skauli et al.", "Sultanova et al."),

    **_each(PUBLISHED, "A compilation. The built-in material is fitted to other data.", "Green", "Li"),
    **_each(PUBLISHED, "The built-in formula comes from the same catalogue (Schott17).", "Schott's catalogue value"),
    **_each(PUBLISHED, "From the formula of Malitson65, whose coefficients the test gives: this checks the reader.",
            "handbook value"),
    **_each(PUBLISHED, "Computed there with HFSS, not measured.", "Xu 2011, Table 1"),
    **_each(PUBLISHED, "That work's prediction. Denpa has its model and its properties of air. What it measured is "
            "5 to 6 K lower.", "Xu 2011, Table 3"),
    **_each(PUBLISHED, "Met by another algorithm, `weighted_gs`, and with a modelled feed. That work's own iteration, "
            "`gs`, does not reach these figures here.", "Kobayashi 2011, section 3.1"),
    **_each(PUBLISHED, "", "Wada 2012"),
    **_each(PUBLISHED, "Popov14 was not opened; the values are those that an example of gyptis quotes.",
            "Popov (2014), as quoted by gyptis"),

    **_each(CLOSED, "",
            "closed form", "1 / 2πfσ", "1 / cos θ", "1 / √ε", "2 n × H", "2φ0", "3 / 2", "320 π⁴ (A / λ²)²", "4πA / λ²",
            "4πA cos θ / λ²", "Airy's formula", "asin(sin θ - λ/d)", "Berreman's 4 × 4 matrix", "Bessel equation",
            "Bessel zero / radius", "Bounce diagram", "Circuit law", "coaxial line in a square box", "Cohn",
            "Cohn, exact", "Conformal map", "Conformal mapping", "Cylinder series", "Elliptic integrals",
            "erf(√2 a / w)", "Error-function phase of a passing Gaussian", "exp(-jβl)", "field of a current sheet",
            "Fresnel", "Fresnel's r of the two hands", "Hankel function", "hydrodynamic closed form",
            "Ideal polariser", "Image theory", "Kronig-Penney relation", "Line theory", "Maréchal and Stroke's theorem",
            "Mie series", "Mie series with its image", "N / (N + 1)", "P / 4πR²h + P / 8πRk",
            "Parallel plates", "Quarter-wave coating: n = sqrt(n1 n2), d = λ / 4n", "r = (n - 1) f / (n cos θ - 1)",
            "Rautio's standard stripline, exact", "ray tubes and Fresnel", "Reciprocity and transmission lines",
            "Root of (x j1)'", "Sakai 2011 eq. 1", "separation of variables", "Series for 200 layers", "sin²(Δφ/2)",
            "squares / σt", "Sum over the guide's modes", "TE10 closed form", "TEM line", "The current sent in",
            "The slab's eigenvalue equation", "TM110 of a cavity", "v - λ / 2T", "Weinstein's exact solution",
            "Wiener-Hopf solution", "Bessel series", "Transmission-line theory",
            "Z0 tan kl", "Z0 tan kl, Z0 by arcosh", "η (k I l)² / 12π", "η (k² A)² / 6π", "η ln(b/a) / 2π",
            "π d (n₋ - n₊) / λ", "ωε / σ", "N(N + 2)", "π N(N + 2) / 2Z0k²"),
    **_each(CLOSED, "An approximation, which holds in a limit.",
            "Aperture theory", "centre line", "Cohn's edge correction", "Cohn's wide-strip formula", "flat slab",
            "Line source with Sommerfeld's integral", "Maxwell Garnett", "mean circumference", "Rayleigh's limit",
            "Sinusoidal current", "wire-medium formula", "µ₀R (ln(8R/a) - 2)", "ω μ R (ln 8R/a - 2)"),
    **_each(CLOSED, "The order that the scheme has in theory.", "Yee's scheme"),
    **_each(CLOSED, SAME_FORMULA, "2 / (1 - cos 14.5°)", "π / 2γL_eff", "Kuroki 2010, eq. (33) corrected",
            "Kuroki 2010, eq. (37)", "Kurokawa 1962, eq. (14)", "Kurokawa 1962, eq. (16)", "Tamayama 2011 eq. 15",
            "Tamayama 2011 eq. 36 to 38"),
    **_each(CLOSED, f"Denpa solves the same equation. {NOT_KEPT}", "characteristic equation", "complex root",
            "hybrid-mode equation", "separate solution of the characteristic equation"),
    **_each(CLOSED, NOT_KEPT, "Infinite wire in a uniform field", "Exact quantisation of a sine"),
    **_each(CLOSED, "The test makes the readings from a formula, and Denpa recovers what went into it.",
            "Echoes summed in time", "equivalent circuit", "synthetic field", "The slab"),
    **_each(CLOSED, "The first line of a public file, converted by the format's rules: this checks the reader.",
            "its first line, converted"),

    **_each(PROGRAM, "The test runs it.", "Kirschning and Jansen, in scikit-rf", "scikit-rf's Qfactor, NLQFIT7",
            "nec2c", "scikit-rf"),
    **_each(PROGRAM, NO_INPUT, "fmmax 1.7.1", "meent and nannos, extrapolated", "MPB of Meep 1.25, resolution 128",
            "nec2c, 0.5 mm segments", "nec2c, 51 segments",
            "openEMS 0.0.35, on a cylindrical mesh", "openEMS, extrapolated", "scattnlay", "tmm 0.2.0, inc_tmm"),
    **_each(PROGRAM, f"The built-in gold is fitted to the same data. {NO_INPUT}", "tmm, Johnson and Christy"),
    **_each(PROGRAM, INPUT_KEPT, "MPB of Meep 1.25, resolution 512", "NGSolve 6.2, hp elements", "openEMS 0.0.35"),
    **_each(PROGRAM, f"On public measured files. Denpa applies the error terms with scikit-rf too. {NO_INPUT}",
            "scikit-rf TRL", "scikit-rf NIST multiline TRL"),


    **_each(OURS, KEPT, "Galerkin's method on the guide's modes", "Mode matching", "plane-wave expansion",
            "Rayleigh's expansion", "Rayleigh-Sommerfeld sum", "The strip cut into filaments, in the tests"),
    **_each(OURS, "The solver is kept in the repository, and the test names it.", "finite differences across the line"),
    **_each(OURS, NOT_KEPT,
            "a crossed Fourier modal code with the metal as a volume",
            "a separate Fourier modal code with stretched coordinates",
            "a separate Fourier modal code, extrapolated; fmmax 1.7.1 gives 0.96832 and 169.5°",
            "a separate Galerkin code with edge-weighted currents", "field solution",
            "field solution of the thick strip",  "forward coupled modes",
            "graded high-order finite elements", "integration of the fields", "separate coupled waves at 241 orders",
            "separate graded finite elements of degree 5", "separate graded finite elements of degree 6",
            "separate series and integration"),
    **_each(OURS, f"The values for ε = 10.5 are scikit-rf's, which that solution matches. {NOT_KEPT}",
            "static solution of the open line"),
    **_each(OURS, SAME_EQUATIONS,
            "a separate solution of Xu 2011 (1) to (5)", "aperture integral", "integral of Kayano 2017, eq. (1.89)",
            "integral of Kuroki 2010, eq. (44)", "overlap integral", "separate integration",
            "Separate integration of Ikoma 2011 eq. 43", "separate integration of Ohtera 1994, eq. (2)",
            "separate modal sum"),
    **_each(OURS, f"That work does not state its points; these were chosen to match its Table 1. {NOT_KEPT}",
            "separate summation; Kurokawa 1962, Table 1 to 4e-4"),
    **_each(OURS, SAME_EQUATIONS, "separate summation"),
    **_each(OURS, f"The data are a public measurement, but the reference is a second reduction of them. {NOT_KEPT}",
            "Ku-band lens horn (afnboss/nf-color-maps), plane-wave spectrum in NumPy",
            "The dotTHz project's file, reduced separately"),

    **_each(ITSELF, "The echoes come from Denpa's own simulator. The constants of a walker's height, stride and width "
            "were chosen on that same simulator.", "The scene"),
    **_each(ITSELF, "Denpa deconvolves a trace from its own simulator, and compares with that simulator's field. "
            "Only the method is from that work.", "Wada 2012, section 6"),
    **_each(ITSELF, "Two of Denpa's solves are compared, which the theorem says must agree.", "Babinet's principle"),
    **_each(ITSELF, "The test traces its own rays through the file, and compares with the phase that Denpa designed.",
            "Snell's law on the STL's facets"),
}
# fmt: on

# Where one name stands for different things: the name, a pattern for "kind: quantity", and what it is there.
_EXCEPTIONS = [
    ("nec2c", r"wire: |fdtd: (150 mm dipole|Monopole on an endless slab)", Source(PROGRAM, NO_INPUT)),
    (
        "closed form",
        r"waveguide: (Coax|WRJ|51 mm|Filled)",
        Source(CLOSED, SAME_FORMULA),
    ),
    ("closed form", r"antenna|hole_array|network|power_link|slotted_line", Source(CLOSED, SAME_FORMULA)),
    ("mpb of meep 1.25, resolution 128", r"bands: Anisotropic ellipse", Source(PROGRAM, INPUT_KEPT)),
    ("scikit-rf", r"waveguide: Microstrip", Source(PROGRAM, NO_INPUT)),
]


def describe(kind, quantity, source):
    """A source that names Denpa is Denpa against itself. Any other must be in the table above."""
    name = source.casefold()
    for own, pattern, found in _EXCEPTIONS:
        if name == own and re.match(pattern, f"{kind}: {quantity}"):
            return found
    if name in _SOURCES:
        return _SOURCES[name]
    if "denpa" in name:
        return Source(ITSELF)
    raise LookupError(f"{kind}: the source {source!r} has no class; add it to tests/support/sources.py")
