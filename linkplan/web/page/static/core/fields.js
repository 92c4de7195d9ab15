// The API's field names in words, for a planner who has never seen them.

const UNITS = {
  m: "m",
  mm: "mm",
  km: "km",
  deg: "°",
  ghz: "GHz",
  db: "dB",
  dbm: "dBm",
  dbi: "dBi",
  mbps: "Mbit/s",
  percent: "%",
};
const WORDS = {
  a: "site A",
  b: "site B",
  lat: "latitude",
  lon: "longitude",
  agl: "height above ground",
  amsl: "height above sea level",
  min: "minimum",
  max: "maximum",
  tx: "transmit",
  rx: "receive",
  eirp: "EIRP",
};
const NAMES = {
  k_factor: "k-factor",
  clutter_m: "trees or roofs",
  eps_r: "permittivity",
  refractivity_gradient_n_km: "refractivity gradient",
  loss_db_per_100_m: "loss per 100 m",
  rain_rate_mm_h: "rain rate",
};

const FILE = /[ /]|\.(?!lat$|lon$|name$|kind$|dn\d)\w{2,4}$/;

export const unitOf = (path) => UNITS[path.match(/_([a-z]+)(?:_per_100_m)?$/)?.[1]];

/** Returns "Flat reflector" for `flat_reflector`. */
export const spoken = (identifier) => capitalized(identifier.replaceAll("_", " "));

/** Returns "Face width of repeater R1" for `repeaters[0].face_width_m`. A file keeps its name. */
export const fieldName = (path) =>
  FILE.test(path) ? path : capitalized(inWords(path.replace(/^link\./, "")));

export const sentence = (message) => `${capitalized(message.replace(/\.$/, ""))}.`;

const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const inWords = (path) => path.split(".").map(stepInWords).reverse().join(" of ");

function stepInWords(step) {
  const [, list, index] = step.match(/^(\w+)\[(\d+)]/) ?? [];
  if (list === "repeaters") return `repeater R${Number(index) + 1}`;
  if (list === "survey") return `survey point ${Number(index) + 1}`;
  if (list) return `${stepInWords(list).replace(/s$/, "")} ${Number(index) + 1}`;
  const words = step.split("_").slice(0, unitOf(step) ? -1 : undefined);
  return NAMES[step] ?? words.map((word) => WORDS[word] ?? word).join(" ");
}
