// What engineers call the things that the API has identifiers for.

/** The default comes first. */
export const METHODS = {
  delta_bullington: "Delta-Bullington",
  knife_edge: "Knife edge",
  rounded_obstacle: "Rounded obstacle",
  smooth_earth: "Smooth earth",
  deygout: "Deygout",
  deygout_3: "Deygout with three edges",
  epstein_peterson: "Epstein-Peterson",
  giovaneli: "Giovaneli",
  bullington: "Bullington",
  three_edge: "Hristov's three edges",
  rigorous: "Vogler's integral",
  split_step: "Split-step",
};
