"""Every archive variable's units and meaning, declared once."""

from typing import NamedTuple

# CF has no way to say that units differ along a dimension; such variables carry "1".
_BY_LOAD = "1", " (N or N m: see load_unit)"
_BY_DOF = "1", " (N or N m: see dof_unit)"
_MOTION = "1", " (m or rad: see motion_unit)"
_MODAL = "1", " (in the scale of mode_shape)"
_ABSOLUTE, _SIGNED = ("mean", "absolute"), ("mean", "signed")


class Meaning(NamedTuple):
    units: str
    long_name: str
    peak: tuple[str, str] | None = None  # its statistic, and whether signed or absolute


def _mixed(kind: tuple[str, str], long_name: str, peak: tuple[str, str] | None = None) -> Meaning:
    return Meaning(kind[0], long_name + kind[1], peak)


_LABELS = {
    "case": "design case",
    "tap": "pressure tap",
    "floor": "floor",
    "level": "level: 0 is the ground, then the floors upwards",
    "mode": "mode",
    "other_mode": "second mode of a pair",
    "point": "point on a floor",
    "component": "horizontal component",
    "dof": "degree of freedom of a floor",
    "dof_unit": "unit of a load in this degree of freedom",
    "motion_unit": "unit of a displacement in this degree of freedom",
    "load": "base load about the origin",
    "other_load": "second base load of a pair",
    "load_unit": "unit of this base load",
    "moment": "base moment; Mz is about torsion_axis",
    "wind_axis": "along the wind, across it to the left, or torsion about torsion_axis",
    "extreme": "maximum or minimum",
    "part": "part of the fluctuating response",
    "order": "order of the spectral moment",
    "probability": "probability that the peak is not exceeded",
    "peak_method": "method for a component's peak",
    "quantile_method": "method for a component's peak at a probability",
    "resultant_method": "method for the resultant's peak",
    "factor_method": "formula for the peak factor",
    "combination": "total: g sigma of the whole; parts: background and resonant peaks by SRSS",
    "gust_response": "along-wind response that the gust factor is for",
    "static_method": "how the static load is distributed",
    "static_part": "part of the static load; the parts add up",
    "direction": "base moment that the static load is for",
    "load_case": "leading moment, and the signs of Mx, My and Mz",
    "cladding_method": "method for a tap's peak",
    "criterion": "comfort criterion",
    "criterion_title": "comfort criterion's name",
    "occupancy": "use of the building",
    "effect": "named load effect",
    "effect_unit": "unit of this load effect",
    "effect_extreme": "max and min include the mean; absolute is about the mean",
    "rule": "combination rule",
    "tubing_tap": "tap of a measured tubing response",
    "point_floor": "floor of the point",
    "tap_wall": "wall of the tap; -1 is the roof",
    "tap_module": "scanner module of the tap",
    "tap_channel": "scanner channel of the tap",
    "record_file": "record file, relative to the campaign file",
    "record_fingerprint": "XXH3-128 hash of the record file",
    "warning_code": "kind of warning",
    "warning_message": "warning",
    "repair_run": "run in which the tap was replaced",
    "repair_tap": "tap that was replaced",
    "repair_fault": "fault of the tap",
    "repair_donors": "taps that it was replaced from",
    "comfort_status": "pass, fail or not assessed",
    "comfort_note": "why the criterion is not assessed",
    "comfort_point": "point with the least comfort margin",
}
_INPUTS = {
    "angle": ("degree", "wind angle"),
    "wind_heading": ("degree", "direction that the wind blows towards, anticlockwise from x"),
    "record_angle": ("degree", "wind angle of the record file"),
    "repair_angle": ("degree", "wind angle at which the tap was replaced"),
    "frequency": ("Hz", "frequency at full scale"),
    "curve_frequency": ("Hz", "frequency of the comfort curve"),
    "tubing_frequency": ("Hz", "frequency in the tunnel"),
    "tubing_gain": ("1", "measured tubing gain, sensor over tap"),
    "tubing_phase": ("degree", "measured tubing phase, sensor over tap"),
    "wind_speed": ("m s-1", "mean wind speed at the reference height"),
    "tunnel_speed": ("m s-1", "mean tunnel speed at the reference height"),
    "air_density": ("kg m-3", "air density"),
    "velocity_pressure": ("Pa", "mean velocity pressure at the reference height"),
    "return_period": ("year", "return period; NaN if not stated"),
    "time_step": ("s", "the record's time step at full scale"),
    "upper_frequency": ("Hz", "upper limit of the spectral moments"),
    "sample_count": ("1", "samples recorded"),
    "run_count": ("1", "repeated runs"),
    "window_count": ("1", "whole peak windows"),
    "plan": ("m", "corners of the plan, or of the rectangle round the highest taps"),
    "torsion_axis": ("m", "the plan's centroid, about which design torsion is taken"),
    "level_z": ("m", "height of the level"),
    "floor_z": ("m", "height of the floor"),
    "floor_mass": ("kg", "mass of the floor"),
    "floor_inertia": ("kg m2", "moment of inertia of the floor about its mass centre"),
    "floor_x_cm": ("m", "x of the floor's mass centre"),
    "floor_y_cm": ("m", "y of the floor's mass centre"),
    "natural_frequency": ("Hz", "natural frequency"),
    "damping": ("1", "damping as a fraction of critical"),
    "mode_shape": ("1", "mode shape at the mass centre (m or rad: see motion_unit)"),
    "modal_mass": ("kg m2", "generalised mass for a dimensionless modal coordinate"),
    "point_shape": ("m", "motion of the point per unit modal coordinate"),
    "tap_area": ("m2", "tributary area of the tap"),
    "tap_s": ("m", "distance of the tap round the unfolded walls"),
    "tap_cell_s": ("m", "distance round the unfolded walls of the cell's corners"),
    "tap_cell_z": ("m", "height of the cell's corners"),
    "tap_tube_length": ("m", "length of the tap's tube"),
    **{
        f"{what}_{axis}": ("m", f"{axis} of the {what}")
        for what in ("tap", "point")
        for axis in "xyz"
    },
    **{f"tap_n{axis}": ("1", f"{axis} component of the outward normal") for axis in "xyz"},
}
_STATISTICS = {"mean": "mean", "std": "standard deviation"}
_AT_PROBABILITY = ("quantile at the probability coordinate", "absolute")
_CLADDING = ("quantile at cladding_probability", "signed")
_RESPONSE = "base load with its inertial part"
_RESULTS = {
    **{f"cp_{k}": Meaning("1", f"{v} of the pressure coefficient") for k, v in _STATISTICS.items()},
    "cp_skewness": Meaning("1", "skewness of the pressure coefficient"),
    "cp_kurtosis": Meaning("1", "kurtosis of the pressure coefficient (3 if Gaussian)"),
    "cp_peak": Meaning("1", "peak pressure coefficient", _CLADDING),
    "cp_hermite_adjusted": Meaning(
        "1", "1 where the moments were moved into the Hermite model's range"
    ),
    "cladding_pressure": Meaning("Pa", "peak external pressure over all angles", _CLADDING),
    "cladding_pressure_angle": Meaning("degree", "angle of the peak external pressure"),
    "strouhal_number": Meaning("1", "f B / U at the across-wind spectral peak; NaN if none"),
    **{
        f"base_load_{k}": _mixed(_BY_LOAD, f"{v} of the applied base load")
        for k, v in _STATISTICS.items()
    },
    **{
        f"floor_load_{k}": _mixed(_BY_DOF, f"{v} of the applied floor load")
        for k, v in _STATISTICS.items()
    },
    **{
        f"base_response_{k}": _mixed(_BY_LOAD, f"{v} of the {_RESPONSE}")
        for k, v in _STATISTICS.items()
    },
    **{
        f"wind_moment_{k}": Meaning("N m", f"{v} of the wind-axis base moment")
        for k, v in _STATISTICS.items()
    },
    **{f"displacement_{k}": Meaning("m", f"{v} of displacement") for k, v in _STATISTICS.items()},
    **{
        f"displacement_profile_{k}": _mixed(_MOTION, f"{v} of the mass centre's displacement")
        for k, v in _STATISTICS.items()
    },
    **{
        f"effect_{k}": Meaning("1", f"{v} of the load effect (see effect_unit)")
        for k, v in _STATISTICS.items()
    },
    "effect_peak": Meaning(
        "1", "peak load effect (see effect_unit)", ("mean", "see effect_extreme")
    ),
    "base_load_spectrum": Meaning(
        "1", "one-sided spectrum of the applied base load (load_unit squared per Hz)"
    ),
    "base_response_peak": _mixed(_BY_LOAD, f"design peak of the {_RESPONSE}", _SIGNED),
    "base_response_peak_error": _mixed(_BY_LOAD, "standard error of the observed peak base load"),
    "base_response_window_peak": _mixed(
        _BY_LOAD, f"each window's extreme {_RESPONSE}", ("sample", "signed")
    ),
    "base_response_envelope": _mixed(_BY_LOAD, "design peak base load over all angles", _SIGNED),
    "base_response_envelope_angle": Meaning("degree", "angle of the design peak base load"),
    "base_response_correlation": Meaning(
        "1", "correlation between base loads with their inertial parts"
    ),
    "wind_moment_peak": Meaning("N m", "design peak of the wind-axis base moment", _SIGNED),
    "simultaneous_moments": Meaning(
        "N m", "base moments at the peak in each of 26 directions", _SIGNED
    ),
    "gust_factor": Meaning(
        "1", "along-wind gust loading factor; NaN where the mean is under sigma", _SIGNED
    ),
    "static_load": _mixed(_BY_DOF, "equivalent static load"),
    "static_load_target": Meaning("N m", "base moment that the static load gives", _SIGNED),
    "load_case_factor": Meaning("1", "place of the moment in its envelope, from -1 to 1"),
    "load_case_target": Meaning("N m", "base moment that the load case is to give"),
    "load_case_floor_load": _mixed(_BY_DOF, "load of the load case"),
    "load_case_base_load": _mixed(_BY_LOAD, "base load of the load case, applied statically"),
    "load_case_coverage": Meaning(
        "1", "reach of the load cases over that of the simultaneous moments"
    ),
    "drift_peak": Meaning("1", "peak storey drift ratio on the worse side of the plan", _ABSOLUTE),
    "drift_envelope": Meaning("1", "peak storey drift ratio over all angles", _ABSOLUTE),
    "modal_displacement_mean": _mixed(_MODAL, "mean modal coordinate"),
    "modal_displacement_covariance": _mixed(_MODAL, "covariance of the modal coordinates"),
    "modal_velocity_covariance": Meaning("s-2", "covariance of the modal velocities"),
    "modal_acceleration_covariance": Meaning("s-4", "covariance of the modal accelerations"),
    "modal_correlation": Meaning(
        "1", "correlation of the modal coordinates, from the spectral solution"
    ),
    "acceleration_std": Meaning("m s-2", "standard deviation of acceleration"),
    "acceleration_profile_std": Meaning(
        "1", "standard deviation of the mass centre's acceleration (motion_unit per s2)"
    ),
    "acceleration_correlation": Meaning("1", "correlation between x and y acceleration"),
    "acceleration_spectrum": Meaning("m2 s-3", "one-sided spectrum of acceleration, per Hz"),
    "acceleration_trace": Meaning(
        "m s-2", "acceleration for 16 periods of the lowest mode round the largest resultant"
    ),
    "acceleration_peak_factor": Meaning(
        "1", "peak acceleration over its standard deviation", _ABSOLUTE
    ),
    "torsional_velocity_std": Meaning("rad s-1", "standard deviation of torsional velocity"),
    "resultant_rate": Meaning("Hz", "rate of the resultant's peaks, for the Gamma factor"),
    "gamma_factor": Meaning("1", "Gamma peak factor", _ABSOLUTE),
    "joint_action_factor": Meaning("1", "peak resultant over the SRSS resultant"),
    "dominant_frequency": Meaning("Hz", "frequency at which comfort is judged"),
    "comfort_peak": Meaning("m s-2", "peak resultant where the comfort margin is least", _ABSOLUTE),
    "comfort_limit": Meaning("m s-2", "comfort limit there"),
    "comfort_margin": Meaning("1", "1 - peak / limit; negative is a failure"),
    "comfort_frequency": Meaning("Hz", "frequency where the comfort margin is least"),
    "comfort_angle": Meaning("degree", "angle with the least comfort margin"),
    "comfort_curve": Meaning("m s-2", "comfort limit; NaN where the criterion does not apply"),
    "across_wind_acceleration_std": Meaning(
        "m s-2", "rms across-wind acceleration of the roof's mass centre"
    ),
    "across_wind_acceleration_estimate": Meaning(
        "m s-2", "the same by the AIJ spectrum; NaN unless normal to a face"
    ),
    "time_history": Meaning("s", "full-scale time since the start of the run"),
    "floor_load_history": Meaning(
        "1", "applied floor load over velocity_pressure (m2, or m3 for rz)"
    ),
    "modal_load_history": Meaning("N m", "generalised load for a dimensionless modal coordinate"),
    "modal_displacement_history": _mixed(_MODAL, "modal coordinate"),
    "modal_acceleration_history": Meaning("s-2", "modal acceleration"),
}
for _name, _units, _what in (
    ("acceleration", "m s-2", "acceleration"),
    ("resultant", "m s-2", "resultant acceleration"),
    ("displacement", "m", "displacement, mean included"),
    ("torsional_velocity", "rad s-1", "torsional velocity"),
):
    _RESULTS |= {
        f"{_name}_peak": Meaning(_units, f"peak {_what}", _ABSOLUTE),
        f"{_name}_peak_error": Meaning(_units, f"standard error of the observed peak {_what}"),
        f"{_name}_window_peak": Meaning(
            _units, f"each window's peak {_what}", ("sample", "absolute")
        ),
    }
    if _units == "m s-2":
        _RESULTS |= {
            f"{_name}_quantile": Meaning(_units, f"peak {_what} at a probability", _AT_PROBABILITY),
            f"{_name}_simulated_error": Meaning(
                _units, f"standard error of the simulated mean peak {_what}"
            ),
            f"{_name}_quantile_error": Meaning(
                _units, f"standard error of the simulated quantile of {_what}"
            ),
        }
for _name, _kind, _what in (
    ("acceleration", ("m s-2", ""), "acceleration"),
    ("displacement", ("m", ""), "displacement"),
    ("base_response", _BY_LOAD, f"the {_RESPONSE}"),
):
    _RESULTS |= {
        f"{_name}_spectral_std": _mixed(_kind, f"spectral standard deviation of {_what}"),
        f"{_name}_spectral_moment": Meaning(
            "1", f"spectral moment of {_what} (its unit squared times (rad/s)^order)"
        ),
        f"{_name}_upcrossing_rate": Meaning("Hz", f"mean upcrossing rate of {_what}"),
        f"{_name}_bandwidth": Meaning("1", f"Vanmarcke's bandwidth q of {_what}"),
    }
    if _name != "acceleration":
        _RESULTS |= {
            f"{_name}_peak_factor": Meaning("1", f"peak factor of {_what}", _SIGNED),
            f"{_name}_predicted_peak": _mixed(
                _kind, f"predicted peak above the mean of {_what}", _SIGNED
            ),
        }

VARIABLES: dict[str, Meaning] = (
    {name: Meaning("1", text) for name, text in _LABELS.items()}
    | {name: Meaning(*row) for name, row in _INPUTS.items()}
    | _RESULTS
)
UNIT_COORDINATES = {
    "load_unit": ("load", ["N", "N", "N m", "N m", "N m"]),
    "dof_unit": ("dof", ["N", "N", "N m"]),
    "motion_unit": ("dof", ["m", "m", "rad"]),
}
