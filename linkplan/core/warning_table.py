"""Every warning's code, severity, sentence and remedy.

The sentences are templates, by the rules in ``wording``. A code that covers several situations
has a further text for each, which ``warn(code, case=...)`` picks.
"""

from functools import partial
from typing import Literal, NamedTuple

#: A critical warning can overturn the verdict. A serious one means that a figure may be wrong, or
#: that the plan needs a change. A routine one says what was assumed or done.
Severity = Literal["critical", "serious", "routine"]


class Text(NamedTuple):
    sentence: str
    remedy: str = ""


class WarningKind(NamedTuple):
    severity: Severity
    #: The usual case has no name.
    cases: dict[str, Text]


def _kind(severity: Severity, sentence: str, remedy: str = "", **cases: Text) -> WarningKind:
    return WarningKind(severity, {"": Text(sentence, remedy), **cases})


_critical = partial(_kind, "critical")
_serious = partial(_kind, "serious")
_routine = partial(_kind, "routine")

TABLE = {
    # These can overturn the verdict. They come first in a list of warnings, in this order.
    "side_intrusion": _critical(
        "At {distance_km:.2f}, something {offset_m:.1f} to the {is_right:right|left} of the path"
        " comes within {fresnel_ratio:.2f} F1 of the ray, where a rule asks for {required_ratio:g}"
        " F1.",
        "Raise the antennas, or move an end away from it.",
    ),
    "feet_suspected": _critical(
        "{file} reaches {height_m:,.0f}, higher than any summit in that region.",
        "Check whether its heights are in feet.[ If so, use `{source},vertical_unit=ft`.]",
        projection=Text(
            "{file} has coordinates in feet and does not state the unit of its heights, so they"
            " were read as meters.",
            "Check whether its heights are in feet.[ If so, use `{source},vertical_unit=ft`.]",
        ),
    ),
    "terrain_gap": _critical(
        "The terrain has no heights at {gaps_km:spans}, which could hide an obstruction.",
        "Add a source that covers the gap[, such as `--dem copernicus`].",
        search=Text(
            "Gaps in the terrain hide {hidden_cells:,} of {cells:,} cells from an end, so they"
            " were left out.",
            "Add a source that covers the gaps.",
        ),
    ),
    "zero_fill": _critical(
        "The terrain drops straight to zero at {zeros_km:spans}, which may be filling for missing"
        " data.",
        "If so, make 0 the file's no-data value.[ If the heights are real, set `sea_floor=true` or"
        " `false` on the source.]",
    ),
    "own_roof": _critical(
        "The ray dips into the roof or the trees under an antenna, which are not counted.",
        "Mount that antenna higher, or at the edge that faces the other end.",
    ),
    "obstacle_below_ground": _critical(
        "The top of obstacle {number}[ ({label})] is given as {top_amsl_m:g} above sea level, but"
        " the ground there is at {ground_m:.1f}, so it is not counted.",
        "If that is its height above the ground, give it as such[, in `top_agl_m`].",
    ),
    "ground_mismatch": _critical(
        "The surveyed ground at {site}[ (`{site:field}.ground_m`)] is {surveyed_m:.1f}, but {file}"
        " has {terrain_m:.1f} there.",
        "Check the position, and that both count from sea level, not from the GPS ellipsoid.",
        survey_in_feet=Text(
            "The surveyed ground at {site}[ (`{site:field}.ground_m`)] is {surveyed_m:.1f}, but"
            " {file} has {terrain_m:.1f} there.",
            "Check whether the surveyed height was given in feet and read as meters.",
        ),
        raster_in_feet=Text(
            "The surveyed ground at {site}[ (`{site:field}.ground_m`)] is {surveyed_m:.1f}, but"
            " {file} has {terrain_m:.1f} there.",
            "Check whether the file's heights are in feet.[ If so, use"
            " `{source},vertical_unit=ft`.]",
        ),
        profile=Text(
            "The surveyed ground at {site}[ (`{site:field}.ground_m`)] is {surveyed_m:.1f}, but"
            " the profile has {terrain_m:.1f} there.",
            "Check the unit and the profile's direction.",
        ),
    ),
    # Terrain, clutter and obstacles
    "within_terrain_error": _serious(
        "The terrain may be off by {error_m:g}, which is enough to make this path {verdict}.",
        "Survey the worst point before building.",
    ),
    "void_bridged": _serious(
        "Voids in the terrain at {gaps_km:spans} were bridged from their edges.",
        "Add a source that covers them.",
    ),
    "side_unchecked": _serious(
        "The terrain has gaps beside the path, where the Fresnel zone could not be checked.",
        "Add a source that covers them.",
    ),
    "sources_disagree": _serious(
        "{file} was used, but {other_file} covers the same ground and differs by about"
        " {difference_m:.0f}.",
        "Check the units and datum of both, and that both hold ground heights.",
    ),
    "several_bands": _serious(
        "{file} has {bands} bands, and the first was used.",
        "If another is meant, save that one as a file of its own.",
    ),
    "sea_floor": _routine(
        "The ground at {sea_km:spans} is lower than any land in that region, so it is taken as sea"
        " floor and the water's surface is used.",
        "Check that it is not dry, as a pit is.[ If it is, set `sea_floor=false` on the source.]",
    ),
    "below_sea_level": _serious(
        "The ground at {dry_km:spans} is below sea level and is taken as dry.",
        "Check that it is not under water.[ Then set `sea_floor=true` or `false` on the source.]",
    ),
    "surface_model": _routine(
        "The terrain is a surface model, so among trees or buildings a mast counts from their"
        " tops.",
        "To count from the ground, give the surveyed ground height at each site[, as `ground_m`].",
        one_site=Text(
            "The terrain is a surface model, so among trees or buildings a mast counts from their"
            " tops.",
            "To count from the ground, give the surveyed ground height at {site}[, as"
            " `{site:field}.ground_m`].",
        ),
    ),
    "clutter_not_added": _routine(
        "Clutter is not added over {sources}, because a surface model already includes it.",
        "[To add it all the same, set `model=bare_earth` on that source.]",
    ),
    "clutter_incomplete": _serious(
        "The clutter sources have no value or no known class at {gaps_km:spans}, so the ground"
        " there is taken as bare.",
        "Add a source that covers it, or list what stands there as obstacles.",
        buildings=Text(
            "{source} has no building within {reach_m:.0f} of the path.",
            "Check that it covers this area.",
        ),
    ),
    "building_height_assumed": _serious(
        "{count} of the {total} buildings near the path have no height in {source}, and are taken"
        " as {height_m:g} high[ (`default_height_m`)].",
        "Check the heights of those near the ray.",
    ),
    "antenna_in_clutter": _serious(
        "The antenna at {site} is {agl_m:g} high, among trees or in a building {clutter_m:.0f}"
        " high.",
        "Raise it. If it stands on a roof, give its height from the ground.",
    ),
    "obstacle_off_path": _serious(
        "Of the listed obstacles, {count} cannot count, being too far from the path. The first is"
        " obstacle {number}[ ({label})].",
        "Check their positions, or give them a width[ (`width_m`)].",
    ),
    "length_mismatch": _serious(
        "The profile is {profile_km:.3f} long, but the positions make the path {path_km:.3f}. The"
        " profile's length is used.",
        "Check the positions and the profile's unit.",
    ),
    "dem_unused": _routine(
        "The terrain[ given by `--dem`] is not used, because the link has a profile.",
        "To use the terrain, leave out the profile.",
    ),
    "mast_limit": _serious(
        "Raising {site} alone would take {agl_m:at_least}, more than its height limit["
        " (`max_agl_m`)] of {max_agl_m:g}.",
        "Raise the other end too, or use a repeater.",
    ),
    "ducting": _serious(
        "A refractivity gradient of {gradient:g} N-units/km makes a duct, which is not modeled."
        " The earth is taken as flat.",
        "Do not rely on the levels, and check the clearance at k = 4/3 too.",
    ),
    # Diffraction and reflection
    "method_not_applicable": _serious(
        'The method "{method}" does not apply, so {fallback_method} is used. {reason}'
    ),
    "diffraction_extrapolated": _serious(
        "The delta-Bullington method is validated only from 0.1 to 50 GHz.",
        "Compare the other methods.",
    ),
    "methods_disagree": _serious(
        "The diffraction methods range from {least_db:.0f} dB ({least_method}) to {most_db:.0f} dB"
        " ({most_method}); the budget has {counted_db:.0f} dB.",
        "Test the path before building.",
    ),
    "wide_crest": _serious(
        'The method "{method}" takes every crest for a knife edge, but one is wide and loses more.',
        "Choose a method that allows for wide crests, such as delta-Bullington.",
    ),
    "bend_too_sharp": _serious(
        "The path bends by {bend_deg:.1f}° at an obstacle. Past {limit_deg:g}°, every diffraction"
        " method is only an estimate.",
        "Test the path before building.",
        calculator=Text(
            "The wave turns by {bend_deg:.0f}° or more. The theory holds up to {limit_deg:.0f}°,"
            " so the figures are only estimates."
        ),
    ),
    "troposcatter": _serious(
        "This far beyond the horizon, troposcatter may carry more signal than diffraction. It is"
        " not modeled, so the diffraction loss may be much too high.",
        "Do not count on this loss to shield a receiver.",
    ),
    "spacing_matters": _serious(
        "The split-step loss depends on its spacing of {spacing_m:.3g} by about {effect_db:.0f}"
        " dB.",
        "Try a finer spacing, which will probably give more loss.",
    ),
    "not_computed": _routine(
        "The path is too steep and too many wavelengths high for a field map.",
        calculator=Text(
            'The result "{result}" was left out, because it spans too many Fresnel zones to'
            " integrate."
        ),
    ),
    "within_diffraction_error": _serious(
        "The margin has {spare_db:.1f} dB to spare, but measured losses behind obstacles scatter"
        " by about {scatter_db:g} dB.",
        "Test the path before building.",
    ),
    "reflection_null": _serious(
        "A ground reflection at {distance_km:.2f} can fade the signal by up to {depth_db:.0f} dB.",
        "[Space diversity would cure it, spaced {start_spacing_m:.1f} at {start_site} and"
        " {end_spacing_m:.1f} at {end_site}."
        " ]{is_inexact:The terrain is too inexact to tell which antenna heights avoid the null.|}",
        ridge=Text(
            "Smooth ground beside the ridge moves the level by {least_gain_db:+.0f} to"
            " {greatest_gain_db:+.0f} dB as k changes.",
            "Keep that much margin in hand.",
        ),
    ),
    "reflection_not_added": _routine(
        'The loss by the method "{method}" already contains the ground\'s reflection, so none is'
        " added."
    ),
    # The budget and the availability
    "eirp_limit": _serious(
        "The EIRP at {site} is {eirp_dbm:.1f} dBm, over the limit of {limit_dbm:g} dBm.",
        "Lower its transmitter power[ (`tx_power_dbm`)] by {excess_db:.1f} dB.",
    ),
    "receiver_overload": _serious(
        "The receiver at {site} gets {level_dbm:.1f} dBm, over its overload level["
        " (`rx_overload_dbm`)] of {overload_dbm:g} dBm.",
        "Lower the power at {sending_site}, or use smaller antennas.",
    ),
    "no_dish_meets_target": _serious(
        "No standard dishes up to {largest_m:g} meet the target.",
        "Use more power, a more robust modulation or a shorter path.",
    ),
    "target_not_shown": _serious(
        "The methods can neither confirm nor rule out {target_percent:.10g} % of the year. They"
        " confirm {least_percent:percent}.",
        "The other warnings say which method's range is the limit.",
    ),
    "availability_without_sight": _serious(
        "The fading methods are for paths with line of sight. Behind an obstacle the level also"
        " moves with refraction, so the availability is only a guess.",
        "Measure the path over time before relying on it.",
    ),
    "climate_missing": _serious(
        "The availability is unknown, because the link has no position at which to look up the"
        " climate.",
        "Give the positions of the ends, or the climate[: `{fields}`].",
    ),
    "rain_path_too_long": _routine(
        "The rain method holds up to {longest_km:g}. On {length_km:.1f}, the fade is scaled with"
        " the length and taken as an upper bound."
    ),
    "rain_frequency_too_low": _routine(
        "The rain method begins at {lowest_ghz:g} GHz. Its small fade there is given as an upper"
        " bound."
    ),
    "rain_outage_below_range": _routine(
        "Rain takes the link down for less than {limit_percent:g} % of the year, where the rain"
        " method ends. That figure is counted, as an upper bound on the outage."
    ),
    "rain_outage_above_range": _serious(
        "Rain takes the link down for more than {limit_percent:g} % of the year, where the rain"
        " method ends. The true outage may be far longer than that.",
        "Increase the fade margin, or use a lower frequency.",
    ),
    "rain_cross_polar_extrapolated": _routine(
        "Depolarization by rain is known from {lowest_ghz:g} to {highest_ghz:g} GHz. At"
        " {frequency_ghz:g} GHz it is extrapolated."
    ),
    "multipath_occurrence_too_high": _serious(
        "This {length_km:.1f} leg is more prone to multipath than the method allows (p0 over"
        " {limit_percent:g} %). The outage is that at the limit, and the true one may be far"
        " longer.",
        "Shorten the leg, or measure its fading.",
    ),
    "multipath_frequency_too_low": _routine(
        "On {length_km:.1f}, the multipath method begins at {lowest_ghz:.2g} GHz. Its outage there"
        " is given as an upper bound."
    ),
    "multipath_extrapolated": _routine(
        "The multipath method holds up to {highest_ghz:g} GHz and {longest_km:g}. For"
        " {frequency_ghz:g} GHz on {length_km:.1f} it is extrapolated."
    ),
    "multipath_latitude_unknown": _routine(
        "Without a latitude, multipath over the year is worked out for the equator, which gives"
        " the longest outage.",
        "Give the latitude with the climate[, as `climate.latitude_deg`].",
    ),
    "diversity_extrapolated": _serious(
        "The improvement by {is_space:space|frequency} diversity is extrapolated.[ The formula"
        " holds from {least_frequency_ghz:g} to {most_frequency_ghz:g} GHz (here"
        " {frequency_ghz:.4g} GHz).][ It is for paths of {least_length_km:g} to {most_length_km:g}"
        " (here {length_km:.4g}).][ It is for antennas {least_spacing_m:g} to {most_spacing_m:g}"
        " apart (here {spacing_m:.4g}).][ It is for channels up to {most_separation_ghz:g} GHz"
        " apart (here {separation_ghz:.4g} GHz).]",
        "Take the outage without diversity as the upper bound.",
    ),
    "diversity_partly_credited": _routine(
        "Diversity is credited against flat fading only, so the selective and cross-polar outages"
        " are upper bounds."
    ),
    "diversity_obstructed": _serious(
        "The diversity antenna at {site} has {fresnel_ratio:.2f} F1 of clearance, under the"
        " {required_ratio:g} F1 that it needs, and is not counted.",
        "Raise it.",
    ),
    "cross_polar_discrimination_too_low": _serious(
        "The two polarizations interfere even without fading.",
        "Use antennas with better discrimination, a canceler or a more robust modulation.",
    ),
    # Antennas and their alignment
    "antenna_near_field": _serious(
        "An antenna of {gain_dbi:.1f} dBi forms its beam {far_field_m:.0f} out, but works over"
        " {distance_m:.0f} here. The level depends on how its aperture is lit, and is only an"
        " estimate.",
        "Use a smaller antenna, or a longer distance.",
        direct=Text(
            "The antennas are too close for their gains to add in full.",
            "Expect levels about {excess_db:.0f} dB below the budget's, which counts free space.",
        ),
    ),
    "dish_too_small": _serious(
        "The dish at {site} is under {wavelengths} wavelengths wide, too small for its gain to"
        " follow from its size.",
        "State its gain instead.",
    ),
    "pattern_frequency": _serious(
        "The pattern at {site} is for {pattern_ghz:g} GHz, but the link works at {frequency_ghz:g}"
        " GHz. Its gain and shape are used as they are.",
        "Use the maker's pattern for this band.",
    ),
    "declination_out_of_date": _routine(
        "{model} holds from {first_year} to {last_year}, so the magnetic declination is that of"
        " {covered_date}.",
        "Check it for {date} before using a compass.",
    ),
    "compass_unreliable": _routine(
        "This near a magnetic pole, a compass {is_useless:is of no use|may be degrees off}.",
        "Align by true bearings.",
    ),
    # Zone plates
    "plate_zones_narrow": _serious(
        "The narrowest zone is {wavelengths:.2f} wavelengths wide. Under one wavelength the gain"
        " is only an estimate, and cross-polar levels come out too low.",
        "Widen the zones with a longer focal length or fewer levels.",
    ),
    "plate_focus_short": _serious(
        "The focal length is {wavelengths:.2g} wavelengths. Under {limit} the feed is not the"
        " point source that is assumed.",
        "Use a longer focal length.",
    ),
    "plate_rays_steep": _serious(
        "Rays meet the plate at {angle_deg:.0f}° or more from its normal. Beyond {limit_deg:.0f}°"
        " the rings' edges matter, and the figures are only estimates.",
        "Use a longer focal length.",
    ),
    "plate_scan_wide": _serious(
        "The feed is swung by {angle_deg:g}°. Beyond {limit_deg:.0f}° the beam breaks up, and the"
        " figures are only estimates.",
        "Turn the whole antenna instead.",
    ),
    "plate_thick": _serious(
        "The rings are so thick that tracing rays through them gives {difference_db:.1f} dB"
        " {is_less:less|more} gain than taking them for a thin screen.",
        "Plan with the lower figure.",
    ),
    "plate_shadowing": _serious(
        "The plate is {thickness_mm:.3g} thick, so rays near its rim cross more than one ring."
        " That shadowing is left out, and the true gain may be lower.",
        "Use a thinner plate or a longer focal length.",
    ),
    "plate_off_frequency": _serious(
        "The plate is cut for {design_ghz:g} GHz, where it has {design_dbi:.1f} dBi. At"
        " {frequency_ghz:g} GHz it is out of focus and has {gain_dbi:.1f} dBi, which small errors"
        " of frequency or of the feed's place will change.",
        "Design the plate for this frequency.",
    ),
    "plate_levels_out_of_step": _serious(
        "The plate's levels focus only {share_percent:.0f} % of what ideal ones would.",
        "Check the thickness and their order: each must delay the wave one step less than the"
        " last.",
    ),
    # Ring directors, ring segments and their materials
    "director_blocked": _serious(
        "The ring at {site} reaches {depth_m:.1f} into the ground or what stands on it, so its"
        " gain is not counted.",
        "Move it, or raise the antenna.",
        gap=Text(
            "The ring at {site} stands in a gap in the terrain, so its gain is not counted.",
            "Move it, or add a source that covers the gap.",
        ),
        hidden=Text(
            "The ring at {site} stands behind the obstacle {obstacle_m:.0f} from its antenna, so"
            " its gain is not counted.",
            "Move it, or raise the antenna.",
        ),
    ),
    "director_outside_beam": _serious(
        "The ring reaches outside the antenna's half-power beam, so it gives less gain than it"
        " could, and the figure depends on the beam's true shape.",
        "Move it farther from the antenna.",
    ),
    "director_too_narrow": _serious(
        "The ring is under two wavelengths wide, so its gain is only an estimate.",
        "Move it farther from the antenna.",
    ),
    "director_out_of_focus": _serious(
        "The ring at {site} is counted {shortfall_db:.1f} dB below its gain in the open, because"
        " the next crest, reflector or antenna is too close behind it.",
        "Move it nearer its own antenna.",
    ),
    "director_gain_unsteady": _serious(
        "As k changes, the ray leaves the center of the ring at {site}, whose gain can fall from"
        " {gain_db:.1f} to {worst_db:.1f} dB. The availability does not allow for that.",
        "A ring nearer its antenna is steadier.",
    ),
    "segment_crest_rounded": _serious(
        "The crest is too rounded for the knife-edge model, so the phase of the wave over the hill"
        " is unknown.",
        "Count only on the gain with that wave opposing the segments' wave, and find their height"
        " by trial on site.",
    ),
    "segment_phase_unknown": _serious(
        "The crest is sharp, but its loss is taken as {excess_db:.1f} dB more than a knife edge's,"
        " so its wave is taken to oppose the segments' wave.",
        "If nothing else is near the ray, choose the knife-edge method[ (`knife_edge`)], which"
        " counts the true phase.",
    ),
    "segment_shaded": _serious(
        "The hill shades part of a segment, so expect less gain.",
        "Keep every segment at least {gap_m:at_least} above the crest.",
    ),
    "segment_bend_too_sharp": _serious(
        "The path bends by {bend_deg:.1f}° at the segments. Past {limit_deg:.0f}°, their sizes and"
        " gain are only estimates.",
        "Consider a reflector or back-to-back antennas.",
    ),
    "segment_outside_beam": _serious(
        "The segments' ends lie outside an antenna's beam, so expect less gain.",
        "Use shorter segments, or a wider beam.",
    ),
    "segment_gain_unsteady": _serious(
        "The segments' gain can fall from {gain_db:.1f} to {worst_db:.1f} dB, at k = {k_factor:k}"
        " and with their height error.",
        "Fewer and lower segments are steadier.",
    ),
    "segment_moved": _routine(
        "The segments were designed on the crest at {distance_km:.2f}, which is {apart_m:.0f} from"
        " the place given.",
        "Check that you can build there.",
    ),
    "wire_grid_too_coarse": _serious(
        "The wire grid's pitch is over a quarter wavelength ({widest_mm:.3g}), so it may leak more"
        " than computed.",
        "Set the wires closer.",
    ),
    "wire_grid_too_thick": _serious(
        "The wires' radius is over a tenth of their pitch, and the model is for thin wires.",
        "Use thinner wires, or treat the grid as sheet metal.",
    ),
    "wire_grid_crossed": _serious(
        "The wires do not run along the electric field, so the wave passes through.",
        "Turn the wires to match the polarization.",
    ),
    # Flat reflectors
    "reflector_near_field": _routine(
        "The reflector is large for its shorter leg, so its gain is taken as {shortfall_db:.1f} dB"
        " below the far-field formula.",
        "A larger face adds little.",
    ),
    "reflector_too_small": _serious(
        "The reflector is seen as under {wavelengths} wavelengths across, so its gain is only an"
        " estimate.",
        "Use a larger face.",
    ),
    "reflector_too_close": _serious(
        "A leg is under {times} times the reflector's size, so its gain is only an estimate.",
        "Move the reflector farther away, or use a smaller face.",
    ),
    "reflector_twists_polarization": _serious(
        "The reflector turns the polarization by {twist_deg:.0f}°.",
        "Turn one antenna's feed to match, as the gain assumes.",
    ),
    "reflector_in_ground": _serious(
        "The face of {site} reaches into the ground.",
        "Raise it: its height[ (`agl_m`)] is that of its center.",
    ),
    "reflectors_askew": _serious(
        "The leg between two reflectors is steep, so each may see the other turned askew.",
        "If they are close together, expect less gain than computed.",
    ),
    # The repeater search
    "no_budget": _routine(
        "The link lacks radios or antennas, so no margin is known. The sites are ranked by total"
        " loss, with this hardware: {hardware}.",
        "Give both ends a radio and an antenna.",
    ),
    "search_coarsened": _routine(
        "The area has too many of the terrain's {terrain_cell_m:.3g} cells, so it was searched"
        " every {cell_m:.0f} and a small site may be missed. Candidates are checked at full"
        " resolution.",
        "For a finer search, lower the reach[ (`reach_km`)].",
    ),
    "search_area_reduced": _routine(
        "The search reaches only {reach_km:g} beyond the ends, because the usual {usual_km:.3g}"
        " takes {excess}.",
        "To reach farther, search on a coarser raster.",
    ),
    "search_cut_short": _serious(
        "The search reached its limit of work before it had looked at every promising cell.",
        "Narrow it with an allowed area or a shorter reach[ (`allowed_area`, `reach_km`)].",
    ),
    "sites_rejected": _routine(
        "No site was found. The full analysis turned down {count} site(s) that looked open.[ At"
        " the first, a leg is {verdict}.][ At the first: `{error}`]"
    ),
    "map_without_obstacles": _routine(
        "Listed obstacles and building footprints count in every candidate's analysis, but not in"
        " the map, which may show cells that they block.",
        "Analyze any site that you pick from the map.",
    ),
    "obstacles_pinned": _routine(
        "Obstacles given by distance were pinned to their positions on the direct path.",
        "If one reaches far to the side, as a row of trees does, list it where a leg crosses it.",
    ),
    "sea_fraction_dropped": _routine(
        "The share of sea[ (`sea_fraction`)] that was given describes the direct path, so each"
        " leg's is read from the terrain."
    ),
    "other_sites": _routine(
        "Other sites have warnings too: {codes}.",
        "[Name a site with `--site` to read its warnings.]",
    ),
    # Calculators
    "antenna_too_close": _serious(
        "An antenna is within {wavelengths} wavelengths of what diffracts its wave, so the figures"
        " are only estimates."
    ),
    "antenna_on_ground": _serious(
        "An antenna is within a wavelength of the ground. The surface wave is left out, so the"
        " true level may be much higher."
    ),
    "earth_in_the_way": _serious(
        "The earth's bulge rises {intrusion_m:.1f} into the rays. Its own diffraction loss is left"
        " out, so the true loss is greater.",
        "Analyze the path as a link with a profile.",
    ),
    "in_a_null": _serious(
        "The waves all but cancel. The depth of a null changes greatly with the least error of"
        " height, with k and with rough ground.",
        "Try other antenna heights.",
    ),
    "beyond_ray_optics": _serious(
        "The grazing angle of {grazing_mrad:.2f} mrad is below the {least_mrad:.2f} mrad that ray"
        " optics needs. The figure is"
        " {is_diffracted:that of diffraction around a smooth earth|approximate}.",
        horizon=Text(
            "The antennas are beyond each other's horizon, so no ray is reflected. The figure is"
            " that of diffraction around a smooth earth."
        ),
        edge_hidden=Text(
            "The edge is below the horizon of {site}. The earth's own diffraction loss on that"
            " side is left out, so the true loss is greater."
        ),
        edge_grazing=Text(
            "On the side of {site}, the ray grazes the ground too closely for ray optics, so the"
            " true loss may be greater."
        ),
    ),
    "edge_below_ray": _serious(
        "The edge is well below the direct ray, and the model is for one near or above it.",
        "Compare the two-ray calculator.",
    ),
    "edges_merged": _routine("Some edges stand in one place. Only the highest counts there."),
    "three_edge_not_convex": _serious(
        "The three edges do not form one convex hill, so the three-edge product can be 30 dB too"
        " high.",
        "Use the rigorous loss.",
    ),
    "deep_shadow": _serious(
        "Past a loss of {limit_db:.0f} dB, scatter and side reflections may carry more than"
        " diffraction does.",
        "Do not count on such a loss to shield a receiver.",
    ),
    "bare_loss_understated": _serious(
        "The bare loss is that of a knife edge, and a rounded hill loses more.",
        "Give the crest's loss[ as `crest.loss_db`], or go by the segments' own loss.",
    ),
    # Antenna pattern files. A link keeps these as written, so they hold no length and no field.
    "pattern_levels_absolute": _routine(
        "The file declares levels relative to the peak, but holds gains in dBi. They are read as"
        " gains."
    ),
    "pattern_peak_mismatch": _serious(
        "The file's strongest level is {difference_db:.3g} dB {is_above:above|below} the antenna's"
        " gain. The gain is kept and the levels are shifted to meet it.",
        "Check the gain against the data sheet.",
    ),
    "pattern_peak_off_horizon": _serious(
        "The file's elevation cut peaks {angle_deg:.0f}° {is_above:above|below} the horizon. Its"
        " angles probably count from another direction, and are kept as written.",
        "Do not trust its levels in elevation.",
    ),
    "pattern_beamwidth_mismatch": _serious(
        "The file states a beamwidth of {stated_deg:g}° in {plane}, but its levels give"
        " {found_deg:.1f}°. The levels are used.",
        "Check them against the data sheet.",
    ),
    "pattern_gain_too_high": _serious(
        "The antenna's gain is {gain_dbi:.1f} dBi, but a beam as wide as the file's gives about"
        " {ideal_dbi:.1f} dBi. The gain is kept.",
        "Check it against the data sheet.",
    ),
    "pattern_gain_unit_assumed": _serious(
        "The file's gain of {gain:g} names neither dBi nor dBd. It is read as dBd, as is the rule"
        " in this format. If the maker meant dBi, it is {excess_db:g} dB too high.",
        "Check it against the data sheet.",
    ),
    "pattern_gain_replaced": _routine(
        "The given gain of {given_dbi:g} dBi replaces the file's {stated_dbi:g} dBi."
    ),
    "pattern_losses_negative": _routine(
        "The file's losses are all negative. They are read as levels below the peak."
    ),
    "pattern_point_count": _routine(
        "The file announces {declared:g} points, but {found} follow. All of them are used."
    ),
    # Tables of hops, lists of sites and profiles
    "links_incomplete": _serious(
        "{file} holds linkplan's results. Its links' repeaters, {left_out} are not read from it,"
        " so a hop that was obstructed may now seem clear.",
        "Analyze the links' own files instead.",
    ),
    "column_doubtful": _serious(
        "These columns are taken as the antenna's height above the ground: {headings}.",
        "If they hold something else, rename them.",
        no_unit=Text(
            "These columns are not used, because they do not say meters or feet: {headings}.",
            "Add the unit to their headings.",
        ),
    ),
    "unit_assumed": _serious(
        "These columns name no unit, and are read as {unit}: {headings}.",
        "If that is wrong, add the unit to their headings.",
    ),
    "column_unused": _serious(
        "These columns of {file} are not used: {headings}.",
        'Give heights of trees or buildings above the ground a heading such as "clutter (m)".',
    ),
    "column_renamed": _routine(
        "The table's own columns that are named like results are now called {names}."
    ),
    "headings_assumed": _serious(
        "{file} has no headings, so its columns were read as {headings}.",
        "If that is wrong, add a row of headings.",
    ),
    "encoding_assumed": _routine(
        "{file} is not UTF-8, and was read as Windows-1252.",
        "If names look wrong, save it as UTF-8[, or give its code page as the option `encoding`].",
    ),
    "datum_unknown": _serious(
        "No shift is known from the datum of {system} to WGS84, so positions may be off by"
        " hundreds of meters.",
        "Convert the file to WGS84 in a GIS.",
    ),
    "features_passed_over": _routine(
        "{count:,} features of {file} are not {shape}, and were passed over.",
        links=Text(
            "{file} links to other files, which were not read.",
            "If they hold places, save those in one file.",
        ),
    ),
    "position_from_geometry": _routine(
        "{count:,} positions in the attributes of {file} differ from the geometry, which was used."
    ),
    "height_from_altitude": _routine(
        "The altitudes in {file} are taken as the antennas' heights, where no attribute gives one."
    ),
    "hub_passed_over": _serious(
        "Hops to some hubs could not be analyzed, and were passed over. The first is {hop}[:"
        " `{error}`].",
        "Check those hubs' positions, and that the terrain covers them.",
    ),
}

CRITICAL_CODES = [code for code, kind in TABLE.items() if kind.severity == "critical"]
