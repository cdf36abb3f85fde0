"""Runs a `doppler_imaging` job."""

import math

import numpy as np
import xarray as xr

from denpa.errors import SolverError
from denpa.model.result import Result, Scalar
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.doppler import gait
from denpa.physics.doppler.imaging import Image, Points, form_image
from denpa.physics.doppler.motion import to_body_frame
from denpa.physics.doppler.radar import Radar
from denpa.solvers.core import RunContext, attrs
from denpa.solvers.doppler_imaging.inputs import DopplerImaging
from denpa.solvers.doppler_imaging.scenes import Rotation, Scene, Walk
from denpa.units import engineering

_TREADMILL_SPEED = 0.2
_BLURRED_BODY = 0.06
"""The points' typical error, in metres, from which simulated walkers come out over 10 % too large."""
_ROUGH_SIZE = 0.12
_STATIC_SHARE = 0.9


def run(params: DopplerImaging, context: RunContext) -> Result:
    radar = params.instrument
    recorded = simulate(params, params.scene, context) if params.scene else params.recorded.values
    image = form_image(
        recorded - recorded.mean(axis=-1, keepdims=True) if params.remove_static else recorded,
        params.gates,
        radar,
        params.calibration_curve,
        params.analysis,
        params.dynamic_range_db,
        lambda fraction: context.progress(0.2 + 0.75 * fraction, "Forming the image"),
    )
    if len(image.points.time) < 4:
        raise SolverError("no echo stands out from the noise; check the data, or use a longer half_window")
    points = image.points.purest(params.keep_fraction)
    azimuth, elevation = (90.0 if sine >= 1 else math.degrees(math.asin(sine)) for sine in radar.max_sines)
    summary: dict[str, Scalar] = {}
    data = _dataset(image, points, radar)
    warnings = _scene_ambiguities(params, params.scene) if params.scene else _measured_ambiguities(image, radar)
    motion, shape = params.compensation, None
    if isinstance(motion, Rotation):
        shape = motion.turned(points.position, -points.time)
    elif isinstance(motion, Walk):
        shape, summary = _walker(motion, image, points, radar, warnings)
    if shape is not None:
        for axis, name in enumerate("xyz"):
            data[f"shape_{name}"] = ("point", shape[:, axis], attrs(f"{name} with the motion taken out", "m"))
    if params.scene is not None:
        summary |= _errors(params.scene, points, radar)
        data["samples"] = (("receiver", "range", "pulse"), recorded, attrs("Simulated I/Q samples"))
        data.coords.update({"receiver": [1, 2, 3], "range": ("range", params.gates, attrs("Range gate", "m"))})
    summary |= {
        "estimated_error": float(np.median(points.uncertainty)),
        "points": len(points.time),
        "max_radial_speed": radar.max_speed,
        "max_azimuth_deg": azimuth,
        "max_elevation_deg": elevation,
        "duration": params.pulses * radar.pulse_interval,
    }
    if np.median(points.uncertainty) > radar.range_resolution / 2:
        warnings.append("Even the best peaks are mixtures of scatterers, or noise, so the positions are rough.")
    if params.measurement and not params.remove_static and _static_share(recorded) > _STATIC_SHARE:
        warnings.append("Nearly all of the echo stands still, and may hide what moves. Set remove_static: true.")
    return Result(summary, data, warnings)


def _static_share(samples: ComplexArray) -> float:
    """Of the power: walls, leakage and the converters' offsets."""
    return float(np.mean(np.abs(samples.mean(axis=-1)) ** 2) / np.mean(np.abs(samples) ** 2))


def simulate(params: DopplerImaging, scene: Scene, context: RunContext) -> ComplexArray:
    radar, gates = params.instrument, params.gates
    centers = scene.centers(np.arange(params.pulses) * radar.pulse_interval, radar.height)
    samples = np.zeros((3, len(gates), params.pulses), dtype=complex)
    for index, (track, radius) in enumerate(zip(centers, scene.radii, strict=True)):
        context.progress(0.2 * index / len(centers), "Simulating the echoes")
        samples += radar.echo(track, radius, gates)
    noise = np.random.default_rng(scene.seed).standard_normal((*samples.shape, 2)).view(complex)[..., 0]
    return np.asarray(samples / np.abs(samples).max() + noise * 10 ** (-scene.snr_db / 20) / np.sqrt(2))


def _walker(
    walk: Walk, image: Image, points: Points, radar: Radar, warnings: list[str]
) -> tuple[FloatArray, dict[str, Scalar]]:
    if np.ptp(image.points.time) == 0:
        raise SolverError("echoes appear at only one instant, so there is no walk to follow")
    track = gait.fit_track(image.points, radar.origin)
    speed = float(np.linalg.norm(track.velocity))
    direction = track.direction if walk.direction_deg is None else math.radians(walk.direction_deg)
    period, explained = gait.gait_period(image)
    sizes = gait.body_size(image.points, track, direction)
    if speed < _TREADMILL_SPEED and walk.direction_deg is None:
        warnings.append("The walker hardly moves, so width and stride may be mixed up. Give motion.direction_deg.")
    if explained < 0.6 or np.ptp(image.time) < 1.2 * period:
        warnings.append("The record shows no clear rhythm of steps, so the period is doubtful. It needs three steps.")
    if (blur := float(np.median(points.uncertainty))) > _BLURRED_BODY:
        warnings.append(
            f"The points are uncertain by {engineering(blur, 'm', 2)}, which makes the walker look larger than life."
        )
    for name, size in sizes.items():
        if size.uncertainty > _ROUGH_SIZE * size.value:
            warnings.append(
                f"The {name} is uncertain by {engineering(size.uncertainty, 'm', 2)}, as it depends on which points "
                "are kept. An outermost part may be hidden behind another of the same range and speed."
            )
    sight = track.at(image.time)
    along_sight = np.abs(sight @ [math.cos(direction), math.sin(direction)]) / np.linalg.norm(sight, axis=1)
    if np.median(along_sight) < 0.45:
        warnings.append(
            "The walker crosses the beam, where the limbs hardly differ in Doppler, so the sizes are rough."
        )
    return to_body_frame(points.position, track.at(points.time), direction), {
        "speed": speed,
        "direction_deg": math.degrees(direction),
        "period": period,
        **{name: sizes[name].value for name in ("height", "stride", "width")},
        **{f"{name}_uncertainty": size.uncertainty for name, size in sizes.items()},
    }


def _errors(scene: Scene, points: Points, radar: Radar) -> dict[str, Scalar]:
    """Against the nearest target. A ball reflects from the point that faces the radar."""
    centers, radii = scene.centers(points.time, radar.height), scene.radii[:, None]
    facing = radar.origin - centers
    bright_spots = centers + radii[..., None] * facing / np.linalg.norm(facing, axis=-1, keepdims=True)
    return {
        "mean_shape_error": np.abs(np.linalg.norm(points.position - centers, axis=-1) - radii).min(axis=0).mean(),
        "mean_position_error": np.linalg.norm(points.position - bright_spots, axis=-1).min(axis=0).mean(),
    }


def _scene_ambiguities(params: DopplerImaging, scene: Scene) -> list[str]:
    radar, warnings = params.instrument, []
    offsets = scene.centers(np.arange(params.pulses) * radar.pulse_interval, radar.height) - radar.origin
    distance = np.linalg.norm(offsets, axis=-1)
    fastest = np.abs(np.diff(distance)).max() / radar.pulse_interval
    if fastest > radar.max_speed:
        warnings.append(
            f"Speed ambiguity: a target reaches {fastest:.3g} m/s along the line of sight, and the pulse rate allows "
            f"±{radar.max_speed:.3g} m/s. Its speed folds over; its position is not affected."
        )
    for name, axis, limit in zip(("azimuth", "elevation"), (0, 2), radar.max_sines, strict=True):
        if (sine := np.abs(offsets[..., axis] / distance).max()) > limit:
            warnings.append(
                f"Angle ambiguity: a target reaches {math.degrees(math.asin(sine)):.3g}° in {name}, and the spacing "
                f"allows ±{math.degrees(math.asin(limit)):.3g}°. It is imaged in the wrong place."
            )
    return warnings


def _measured_ambiguities(image: Image, radar: Radar) -> list[str]:
    """Folding cannot be seen in the data, but points that come near a limit suggest that others crossed it."""
    warnings = []
    if np.mean(np.abs(image.points.speed) > 0.95 * radar.max_speed) > 0.002:
        warnings.append(
            f"Speed ambiguity: echoes reach the limit of ±{radar.max_speed:.3g} m/s, where speeds fold over."
        )
    offsets = image.points.position - radar.origin
    sines = np.abs(offsets[:, ::2]) / np.linalg.norm(offsets, axis=1, keepdims=True)
    for name, sine, limit in zip(("azimuth", "elevation"), sines.T, radar.max_sines, strict=True):
        if limit < 1:
            at_limit = " Some echoes lie at that limit." if np.mean(sine > 0.95 * limit) > 0.01 else ""
            warnings.append(
                f"Angle ambiguity: a target beyond ±{math.degrees(math.asin(limit)):.3g}° in {name} would be imaged "
                f"inside that range.{at_limit}"
            )
    return warnings


def _dataset(image: Image, points: Points, radar: Radar) -> xr.Dataset:
    across, ahead, up = (points.position - radar.origin).T
    columns = {
        "point_time": (points.time, "Time", "s"),
        **{name: (points.position[:, axis], name, "m") for axis, name in enumerate("xyz")},
        "azimuth_deg": (np.degrees(np.arctan2(across, ahead)), "Azimuth from +y towards +x", "deg"),
        "elevation_deg": (np.degrees(np.arctan2(up, np.hypot(across, ahead))), "Elevation", "deg"),
        "point_speed": (points.speed, "Speed towards the radar", "m/s"),
        "power_db": (10 * np.log10(points.power / points.power.max()), "Power over the strongest", "dB"),
        "uncertainty": (points.uncertainty, "Estimated error of the position", "m"),
    }
    level = 10 * np.log10(np.maximum(image.spectrogram / image.spectrogram.max(), 1e-10))
    return xr.Dataset(
        {name: ("point", values, attrs(*text)) for name, (values, *text) in columns.items()}
        | {"spectrogram_db": (("time", "radial_speed"), level, attrs("Power in receiver 1", "dB"))},
        {
            "time": ("time", image.time, attrs("Time from the first pulse", "s")),
            "radial_speed": ("radial_speed", image.speed, attrs("Speed towards the radar", "m/s")),
        },
    )
