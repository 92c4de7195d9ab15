"""The ground's reflections on a leg with line of sight. Here ``a`` and ``b`` are the leg's ends."""

from linkplan.validation import Document


class ReflectionPoint(Document):
    """One reflection, at the link's own heights and k."""

    distance_km: float
    lat: float | None
    lon: float | None
    surface_amsl_m: float
    grazing_deg: float
    path_difference_m: float
    delay_ns: float
    zone_start_km: float
    """The first Fresnel ellipse on the ground."""
    zone_end_km: float
    zone_width_m: float
    roughness_m: float
    rayleigh_limit_m: float
    smooth: bool
    coefficient: float
    """The size of the smooth ground's reflection coefficient."""
    specular_factor: float
    divergence: float
    coverage: float
    """Below 1 where the reflecting stretch fills only a part of the ellipse."""
    shielded: bool
    shielding_db: float
    a_off_axis_deg: float
    b_off_axis_deg: float
    a_discrimination_db: float
    b_discrimination_db: float
    amplitude: float
    """The reflected field over the direct one, with all of the above counted."""
    null_depth_db: float
    height_tolerance_m: float
    """The error in the surface's height, by map or by tide, that turns the phase by 90°."""


class LevelAgainstK(Document):
    inverse_k: list[float]
    """1/k, which is zero for a flat earth."""
    gain_db: list[float | None]


class HeightBand(Document):
    from_agl_m: float
    to_agl_m: float


class LevelAgainstHeight(Document):
    """One antenna moved up and down, the other staying put."""

    agl_m: list[float]
    gain_db: list[float | None]
    """At the link's k."""
    worst_gain_db: list[float | None]
    """A bound over the usual range of k."""
    null_spacing_m: float
    safe: list[HeightBand]
    """Where no usual k fades by more than 6 dB."""
    best_agl_m: float | None
    diversity_spacing_m: float
    diversity_null_depth_db: float
    """The deepest fade of the better of two antennas that far apart."""


class Reflection(Document):
    significant: bool
    """Whether any reflection reaches a tenth of the direct field at some usual k."""
    null_depth_db: float
    """The deepest fade that the reflections could cause, up to 40 dB."""
    gain_db: float
    """What they add at the link's k if the heights are exact. See ``losses.reflection_db``."""
    points: list[ReflectionPoint]
    against_k: LevelAgainstK | None
    a: LevelAgainstHeight | None
    b: LevelAgainstHeight | None
