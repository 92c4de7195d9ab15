"""The diffraction loss of one hop."""

from linkplan.documents.diffraction import Diffraction
from linkplan.documents.link import Link
from linkplan.errors import Notice
from linkplan.planning.hop import Hop
from linkplan.propagation.diffraction.delta_bullington import (
    VALIDATED_GHZ,
    delta_bullington_loss_db,
)
from linkplan.propagation.ray import Ray


def find_diffraction(link: Link, hop: Hop, ray: Ray, notices: list[Notice]) -> Diffraction:
    """Return the loss at the frequency of ``ray``."""
    method = link.diffraction_method
    if hop.has_open_gap:
        return Diffraction(method=method, loss_db=None, by_method={})
    if not VALIDATED_GHZ[0] <= ray.frequency_ghz <= VALIDATED_GHZ[1]:
        message = "The delta-Bullington method is validated only from 0.1 to 50 GHz."
        notices.append(Notice("frequency_outside_method", message))
    x, ground_m, top_m = hop.points
    loss_db = delta_bullington_loss_db(
        ray,
        x,
        ground_m,
        top_m=top_m,
        vertical=link.polarization == "vertical",
        sea_fraction=hop.sea_fraction,
    )
    return Diffraction(method=method, loss_db=loss_db, by_method={method: loss_db})
