"""Holds FDTD's estimated errors against outside answers, and rewrites the table in docs/solvers/fdtd-accuracy.md.

Run it as `python -m benchmarks.mesh_error`; it needs nec2c. Nothing here is timed.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import denpa
from denpa.solvers.fdtd.refining import DEFAULT_TOLERANCE
from tests.support.closed_forms import Case, closed_form_cases, true_error
from tests.support.wire_structures import wire_cases

PAGE = Path(__file__).parents[1] / "docs" / "solvers" / "fdtd-accuracy.md"
NEC_DOUBT = 0.003
LEAST, MOST = 0.5, 5
COARSE_RESOLUTIONS = 6, 12


class Trial(NamedTuple):
    case: Case
    error: float
    estimate: float
    is_warned: bool

    def is_calibrated(self, doubt: float) -> bool:
        return LEAST * (self.error - doubt) <= self.estimate <= MOST * (self.error + doubt)


def cases(closed_forms: int, wires: int, seed: int) -> Iterator[Case]:
    yield from closed_form_cases(closed_forms, seed)
    for wire in wire_cases(wires, seed):
        yield Case("Wire antennas of ten kinds", wire.params, wire.resonance, doubt=NEC_DOUBT)


def coarsened(case: Case, seed: int, number: int) -> Case:
    """On a mesh that is far too coarse, and that the job forbids to refine."""
    cells = np.random.default_rng([seed, number, 2]).uniform(*COARSE_RESOLUTIONS)
    return case._replace(params=case.params | {"mesh": {"cells_per_wavelength": round(cells, 1)}})


def try_case(case: Case) -> Trial:
    result = denpa.solve({"kind": "fdtd", "params": case.params}, threads=1)
    error, estimate = true_error(case, result)
    trial = Trial(case, error, estimate or 0.0, any(re.search("error of|No resonance", w) for w in result.warnings))
    print(f"{case.family}: true {error:.5f}, estimated {trial.estimate:.5f}", *result.warnings, flush=True)
    return trial


def row(title: str, trials: list[Trial]) -> str:
    errors, ratios = [100 * t.error for t in trials], [t.estimate / t.error for t in trials]
    judged = {t.case.array or "frequency" for t in trials}
    cells = [
        title,
        f"`{judged.pop()}`" if len(judged) == 1 else "",
        len(trials),
        f"{min(errors):.2g} to {max(errors):.2g}",
        f"{min(ratios):.2g} to {max(ratios):.3g}",
        sum(t.is_calibrated(0) for t in trials),
        sum(t.is_calibrated(t.case.doubt) for t in trials),
    ]
    return f"| {' | '.join(map(str, cells))} |"


def table(default: list[Trial], coarse: list[Trial]) -> str:
    families = dict.fromkeys(trial.case.family for trial in default)
    large = [t for t in default + coarse if t.case.resonance and t.error > 2 * DEFAULT_TOLERANCE]
    groups = {
        "**All on the default mesh**": default,
        "**The same on coarse meshes**": coarse,
        "**All**": default + coarse,
    }
    lines = [
        "| Structure | Judged by | Cases | True error, % | Estimate / error | From 0.5 to 5 | With the doubt |",
        "|---" * 7 + "|",
        *(row(family, [trial for trial in default if trial.case.family == family]) for family in families),
        *(row(title, trials) for title, trials in groups.items() if trials),
        "",
        f"Frequencies off by more than twice the tolerance: {len(large)}, "
        f"of which {sum(not t.is_warned for t in large)} had no warning.",
    ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--closed-forms", type=int, default=55)
    parser.add_argument("--wires", type=int, default=10)
    parser.add_argument("--seed", type=int, default=8)
    given = parser.parse_args()
    chosen = list(cases(given.closed_forms, given.wires, given.seed))
    coarse = [try_case(coarsened(case, given.seed, number)) for number, case in enumerate(chosen)]
    text = table([try_case(case) for case in chosen], coarse)
    print(text)
    marked = r"(?s)(?<=<!-- calibration -->\n).*(?=<!-- end of calibration -->)"
    PAGE.write_text(re.sub(marked, lambda _: f"\n{text}\n\n", PAGE.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
