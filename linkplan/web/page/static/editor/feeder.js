// What lies between an end's radio and its antenna: the feeder, and the coupler of a 1+1 standby.

import { state } from "../core/state.js";
import { edit } from "../hop/link.js";
import { menuField, numberField } from "./controls.js";
import { varying } from "./field.js";

const FEEDERS = {
  "": "By its whole loss",
  rate: "By its length and loss per 100 m",
  coax_10_mm: "Coaxial cable, 10 mm",
  coax_1_2_inch: "Coaxial cable, 1/2 inch",
  coax_7_8_inch: "Coaxial cable, 7/8 inch",
  elliptical_waveguide: "Elliptical waveguide",
};
const COUPLERS = { "": "None", unequal: "1+1, unequal coupler", equal: "1+1, equal coupler" };
const USUAL_DB_PER_100_M = 10;

const kindOf = (feeder) => (feeder ? (feeder.type ?? "rate") : "");

export function feederFields(end, of) {
  const path = `${end}.feeder`;
  const choose = (kind) => {
    const { feeder, antenna_agl_m: mastM } = state.link[end];
    const loss = kind === "rate" ? { loss_db_per_100_m: USUAL_DB_PER_100_M } : { type: kind };
    edit({ [path]: kind ? { length_m: feeder?.length_m ?? (mastM || 1), ...loss } : undefined });
  };
  const figures = (kind) => [
    kind && numberField(`${path}.length_m`, "Feeder length", { of, unit: "m" }),
    kind === "rate" && numberField(`${path}.loss_db_per_100_m`, "Per 100 m", { of, unit: "dB" }),
    numberField(`${end}.feeder_loss_db`, kind ? "Connectors" : "Feeder loss", {
      of,
      unit: "dB",
      placeholder: "0",
    }),
  ];
  return [
    menuField(path, "Feeder", { of, choose, choices: () => FEEDERS, chosen: kindOf }),
    varying((link) => kindOf(link[end].feeder), figures),
  ];
}

export function protectionFields(end, of) {
  const path = `${end}.protection`;
  const loss = (name, label) =>
    numberField(`${path}.${name}`, label, { of, unit: "dB", placeholder: "Usual" });
  return [
    menuField(path, "Protection", {
      of,
      choices: () => COUPLERS,
      chosen: (value) => (value ? (value.coupler ?? "unequal") : ""),
      choose: (coupler) =>
        edit({ [path]: coupler ? { ...state.link[end].protection, coupler } : undefined }),
    }),
    varying(
      (link) => Boolean(link[end].protection),
      (isThere) =>
        isThere && [loss("tx_loss_db", "Sending loss"), loss("rx_loss_db", "Receiving loss")],
    ),
  ];
}
