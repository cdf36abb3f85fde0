"""What holds for every stack, on seeded random ones. A truncated solution obeys these laws exactly too."""

import copy

import numpy as np
import pytest

from tests.support.gratings import largest_difference, solve

SEEDS = range(16)
AMPLITUDES = ("reflected_amplitude", "transmitted_amplitude")


def random_material(random, lossy):
    kind = random.choice(["plain", "plain", "dense", "magnetic", "anisotropic", "metal"])
    material = {
        "plain": {"eps": random.uniform(1, 3)},
        "dense": {"eps": random.uniform(8, 13)},
        "magnetic": {"eps": random.uniform(1, 3), "mu": random.uniform(1, 2)},
        "anisotropic": {"eps": random.uniform(1, 3, 3).tolist(), "mu": random.uniform(1, 1.5, 3).tolist()},
        "metal": {"eps": -random.uniform(20, 40)},
    }[kind]
    return material | ({"eps_loss": random.uniform(0, 1)} if lossy and random.random() < 0.6 else {})


def random_stack(seed, lossy=False, with_strips=True):
    random = np.random.default_rng(seed)
    period = random.uniform(0.6, 1.9)

    def places():
        edges = random.uniform(-1, 1) + np.cumsum(random.dirichlet(np.full(2 * random.integers(1, 3), 5.0)))
        return [{"center": period * pair.mean(), "width": period * np.ptp(pair)} for pair in edges.reshape(-1, 2)]

    layers = []
    for _ in range(random.integers(1, 4)):
        layer = {"thickness": random.uniform(0.05, 0.4), "material": {"eps": random.uniform(1, 2)}}
        if not layers or random.random() < 0.6:
            layer["blocks"] = [place | {"material": random_material(random, lossy)} for place in places()]
        else:
            layer["material"] = random_material(random, lossy)
        if with_strips and random.random() < 0.4:
            layer["strips"] = [place | {"sheet_resistance": lossy * random.choice([0, 150.0])} for place in places()]
        layers.append(layer)
    return {
        "period": period,
        "theta_deg": random.uniform(-70, 70) if seed % 6 else 0.0,
        "phi_deg": random.uniform(-180, 180) if seed % 4 > 1 else 0.0,
        "above": {"eps": random.uniform(1, 1.5)},
        "layers": layers,
        "below": "pec" if seed % 7 == 3 else random_material(random, lossy),
        "orders": 31,
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lossless_stack_conserves_energy(seed):
    data = solve(**random_stack(seed)).data
    np.testing.assert_allclose(data["total_reflected"] + data["total_transmitted"], 1, atol=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lossy_stack_is_passive_and_accounts_for_all_power(seed):
    result = solve(**random_stack(seed, lossy=True))
    assert result.summary["power_balance_error"] < 1e-7
    assert result.summary["max_reflected"] <= 1 + 1e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_reflection_is_reciprocal(seed):
    params = random_stack(seed, lossy=True)
    forward = solve(**params)
    carrying = forward.data["order"].values[forward.data["reflected"].values[0, 0, 0] > 0]
    order = int(max(carrying, key=abs))
    index, theta, phi = np.sqrt(params["above"]["eps"]), np.radians(params["theta_deg"]), np.radians(params["phi_deg"])
    kx, ky = index * np.sin(theta) * np.cos(phi) + order / params["period"], index * np.sin(theta) * np.sin(phi)
    back = {"theta_deg": None, "transverse_index": np.hypot(kx, ky), "phi_deg": np.degrees(np.arctan2(-ky, -kx))}
    backward = solve(**params | back)
    powers = [result.data["reflected"].sel(order=order).sum().item() for result in (forward, backward)]
    assert powers[0] == pytest.approx(powers[1], abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sideways_shift_changes_only_the_phases(seed):
    params = random_stack(seed, lossy=True)
    shifted = copy.deepcopy(params)
    for layer in shifted["layers"]:
        for part in layer.get("blocks", []) + layer.get("strips", []):
            part["center"] += 0.37 * params["period"]
    first, second = solve(**params).data, solve(**shifted).data
    for name in AMPLITUDES:
        np.testing.assert_allclose(second[name], first[name] * np.exp(2j * np.pi * 0.37 * first["order"]), atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_splitting_a_layer_changes_nothing(seed):
    params = random_stack(seed, lossy=True)
    split = [
        part
        for layer in params["layers"]
        for part in (
            layer | {"thickness": 0.3 * layer["thickness"]},
            layer | {"thickness": 0.7 * layer["thickness"], "strips": []},
        )
    ]
    assert largest_difference(solve(**params), solve(**params | {"layers": split}), AMPLITUDES) < 1e-6


def test_many_thin_slices_equal_the_layer_that_they_make():
    whole = {"thickness": 1.5, "blocks": [{"width": 0.5, "material": {"eps": 2.25, "tan_delta": 0.01}}]}
    common = {"period": 1.2, "theta_deg": 25, "orders": 41}
    sliced = solve(**common, layers=[whole | {"thickness": 1.5 / 60}] * 60)
    assert largest_difference(solve(**common, layers=[whole]), sliced, AMPLITUDES) < 1e-10


@pytest.mark.parametrize("seed", [1, 4, 5, 8, 9, 13])
def test_conical_incidence_tends_to_planar(seed):
    params = random_stack(seed, lossy=True)
    planar, conical = (solve(**params | {"phi_deg": phi_deg, "polarization": "TM"}) for phi_deg in (0, 1e-6))
    assert largest_difference(planar, conical, AMPLITUDES) < 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_exchanging_eps_and_mu_exchanges_the_polarizations(seed):
    def dual(part):
        if isinstance(part, dict) and "eps" in part:
            return {"eps": part.get("mu", 1), "mu": part["eps"]}
        if isinstance(part, dict):
            return {key: dual(item) for key, item in part.items()}
        return [dual(item) for item in part] if isinstance(part, list) else part

    params = random_stack(seed, with_strips=False) | {"below": {"eps": 2}}
    first, second = solve(**params, polarization="TE"), solve(**dual(params), polarization="TM")
    assert largest_difference(first, second, AMPLITUDES) < 1e-6


@pytest.mark.parametrize("material", [{"eps": 2.25}, {"eps": 2.25, "tan_delta": 0.1}])
def test_the_even_fields_of_normal_incidence_agree_with_all_fields(material):
    layers = [
        {"thickness": 0.3, "blocks": [{"center": center, "width": width, "material": material}]}
        for center, width in ((0.2, 0.5), (0.2 + 0.85, 0.9))
    ]
    even, tilted = (
        solve(period=1.7, layers=layers, theta_deg=theta, orders=31, near_field=True) for theta in (0, 1e-9)
    )
    assert largest_difference(even, tilted, AMPLITUDES) < 1e-9
    np.testing.assert_allclose(even.data["electric_field"], tilted.data["electric_field"], atol=1e-8)


@pytest.mark.parametrize("below", ["pec", {"eps": [2, 2, 3], "tan_delta": 0.01}, {"n": 0.3, "k": 4}])
def test_films_solved_all_at_once_agree_with_the_general_method(below):
    layers = [{"thickness": 0.2, "material": {"eps": 3, "mu": 1.2, "tan_delta": 0.1}}, {"thickness": 0.3}]
    common = {
        "wavelength": [0.8, 1.1],
        "theta_deg": [0, 35, 80, 90],
        "phi_deg": 20,
        "above": {"eps": 2},
        "below": below,
    }
    batched = solve(**common, layers=layers).data
    general = solve(**common, layers=[layers[0] | {"strips": [{"sheet_resistance": 1e12}]}, layers[1]]).data
    for name in batched.data_vars:
        np.testing.assert_allclose(batched[name], general[name], atol=1e-8, err_msg=name)
