// Keeps what was measured at its place on the ground, when the route that it was placed by moves.

const RADIUS_KM = 6378.137; // WGS84
const ECCENTRICITY_SQUARED = 0.00669438;
const DEGREE = Math.PI / 180;

/** The lists whose items are placed by a position, or by a distance along the route. */
export const PLACED = ["obstacles", "survey"];

export const isPlaced = (site) => site?.lat != null && site?.lon != null;

/** Returns the sites at which the route starts, turns and ends; none until both ends are placed. */
function routeOf({ a, b, repeaters = [] }) {
  const turns = repeaters.filter((each) => each.kind !== "ring_segment" && isPlaced(each));
  return isPlaced(a) && isPlaced(b) ? [a, ...turns, b] : [];
}

/** Tells whether a link that had a route now has another. */
export function hasMoved(before, after) {
  const [was, is] = [before, after].map((link) => routeOf(link).map((s) => [s.lat, s.lon]));
  return was.length > 0 && was.join() !== is.join();
}

/** Returns an item's position, if it has one or lies on a route. */
export function positionOn(link, item) {
  if (isPlaced(item)) return { lat: item.lat, lon: item.lon };
  const corners = routeOf(link).map(inSpace);
  const legs = corners.slice(1).map((to, n) => [corners[n], to]);
  if (!legs.length || !Number.isFinite(item.distance_km)) return null;
  const lengths = legs.map(lengthKm);
  const totalKm = lengths.reduce((sum, km) => sum + km);
  // A given profile is stretched to fit the map.
  let km = item.distance_km * (totalKm / (link.profile?.distance_km?.at(-1) ?? totalKm));
  let leg = 0;
  while (leg < legs.length - 1 && km > lengths[leg]) km -= lengths[leg++];
  const [[from, to], share] = [legs[leg], km / lengths[leg] || 0];
  // Square to both ends' positions is square to the path, and this way is to its right.
  const right = [0, 1, 2].map(
    (n) => to[(n + 1) % 3] * from[(n + 2) % 3] - to[(n + 2) % 3] * from[(n + 1) % 3],
  );
  const aside = (item.offset_m ?? 0) / 1000 / Math.hypot(...right) || 0;
  return onTheGround(
    from.map((part, axis) => part + share * (to[axis] - part) + aside * right[axis]),
  );
}

/** Returns a link whose items have positions in place of their distances along `route`'s route. */
export function pinned(link, route = link) {
  const pin = (item) => {
    const { distance_km: _, offset_m: __, ...rest } = item;
    const position = !isPlaced(item) && positionOn(route, item);
    return position ? { ...rest, ...position } : item;
  };
  const lists = PLACED.filter((name) => link[name]?.some((item) => !isPlaced(item)));
  return { ...link, ...Object.fromEntries(lists.map((name) => [name, link[name].map(pin)])) };
}

function inSpace({ lat, lon }) {
  const [sine, cosine] = [Math.sin(lat * DEGREE), Math.cos(lat * DEGREE)];
  const km = RADIUS_KM / Math.sqrt(1 - ECCENTRICITY_SQUARED * sine ** 2);
  const [x, y] = [Math.cos, Math.sin].map((part) => km * cosine * part(lon * DEGREE));
  return [x, y, km * (1 - ECCENTRICITY_SQUARED) * sine];
}

function onTheGround([x, y, z]) {
  const degrees = (radians) => Number((radians / DEGREE).toFixed(6));
  const lat = degrees(Math.atan2(z, (1 - ECCENTRICITY_SQUARED) * Math.hypot(x, y)));
  return { lat, lon: degrees(Math.atan2(y, x)) };
}

function lengthKm([from, to]) {
  const chordKm = Math.hypot(...from.map((part, axis) => to[axis] - part));
  return 2 * RADIUS_KM * Math.asin(Math.min(chordKm / RADIUS_KM / 2, 1));
}
