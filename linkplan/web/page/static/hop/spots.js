// Places along the drawn path. These are look-ups in the service's arrays, with no physics.

const COLUMNS = "lat lon bulge_m ground_m top_m ray_m clearance_m fresnel_radius_m".split(" ");

/** Returns every line's value at a distance from A; null where one is unknown. */
export function spotAt(legs, km) {
  const leg = legs.find((each) => km <= each.distance_km.at(-1)) ?? legs.at(-1);
  const found = leg.distance_km.findIndex((each) => each >= km);
  const next = found < 0 ? leg.distance_km.length - 1 : Math.max(found, 1);
  const [before, after] = leg.distance_km.slice(next - 1, next + 1);
  const share = Math.min(Math.max((km - before) / (after - before) || 0, 0), 1);
  const between = (values) =>
    values?.[next - 1] == null || values[next] == null
      ? null
      : values[next - 1] + share * (values[next] - values[next - 1]);
  return Object.fromEntries(COLUMNS.map((name) => [name, between(leg[name])]));
}

/** Returns the latitudes and longitudes of a part of a leg. */
export function trackOf(leg, { start_km, end_km } = { start_km: 0, end_km: Infinity }) {
  const ends = [start_km, end_km].map((km) => spotAt([leg], km)).map(({ lat, lon }) => [lat, lon]);
  const inside = leg.distance_km.flatMap((km, n) =>
    km > start_km && km < end_km && n % 8 === 0 ? [[leg.lat[n], leg.lon[n]]] : [],
  );
  return [ends[0], ...inside, ends[1]];
}

/** Returns the one of an analysis's legs that has the least clearance. */
export function tightestLeg(legs) {
  const ratio = (leg) => leg.clearance.worst?.fresnel_ratio ?? Number.MAX_VALUE;
  return legs.toSorted((one, other) => ratio(one) - ratio(other))[0];
}
