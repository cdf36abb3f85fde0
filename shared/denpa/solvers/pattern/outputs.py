"""The summary values of one cut."""

from denpa.solvers.core import Output

CUT_OUTPUTS = {
    "beamwidth_deg": Output("Half-power width of the first cut", "deg"),
    "beamwidth_uncertainty_deg": Output("Its standard uncertainty", "deg"),
    "beam_direction_deg": Output("Midway between the half-power angles", "deg"),
    "peak_level_db": Output("Level of the peak, on the scale of the readings", "dB"),
    "first_side_lobe_db": Output("The higher neighbour of the main lobe, relative to the peak", "dB"),
    "side_lobe_db": Output("The highest side lobe, relative to the peak", "dB"),
    "side_lobe_direction_deg": Output("Its direction", "deg"),
    "theory_beamwidth_deg": Output("Half-power width by theory", "deg"),
    "theory_difference_db": Output("RMS difference from theory over the top 10 dB", "dB"),
}
