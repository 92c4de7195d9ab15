// Asks for the token that a shared service needs.

import { showDialog } from "./dialog.js";
import { h } from "./dom.js";
import { state, update } from "./state.js";
import { newKey, recall, remember } from "./storage.js";

let asking = null;

/** Resolves once a token has been entered. Requests that wait for it share one dialog. */
export function logIn({ refused = false } = {}) {
  asking ??= new Promise((resolve) => {
    keep(null);
    const token = h("input", {
      type: "password",
      required: true,
      pattern: String.raw`\s*[!-~]+\s*`,
      autocomplete: "current-password",
      "aria-invalid": String(refused),
    });
    const lasting = h("input", { type: "checkbox" });
    const onsubmit = (event) => {
      event.preventDefault();
      keep(token.value.trim(), lasting.checked);
      asking = null;
      dialog.close();
      resolve();
    };
    const form = h(
      "form",
      { onsubmit },
      h("input", { hidden: true, autocomplete: "username", value: "token" }), // for password managers
      h(
        "p",
        {},
        "This service needs a token. Whoever runs it can make one with ",
        h("code", {}, "linkplan token create"),
        ".",
      ),
      h("label", { class: "field" }, h("span", {}, "Token"), h("span", { class: "box" }, token)),
      refused &&
        h("p", { class: "error", role: "alert" }, "That token is not valid, or was revoked."),
      h("label", { class: "tickbox" }, lasting, "Stay logged in on this device"),
      h("footer", {}, h("button", { class: "primary" }, "Log in")),
    );
    const dialog = showDialog("Log in", form, { required: true });
  });
  return asking;
}

/** Logs out every tab of this browser. */
export function logOut() {
  remember("token", null);
  remember("logout", newKey());
  leave();
}

/** Leaves when another tab logs out, or if one did while this tab was asleep. */
export function followLogouts() {
  const check = () => {
    const hasLoggedIn = recall("token", "sessionStorage");
    if (hasLoggedIn && recall("logout", "sessionStorage") !== recall("logout")) leave();
  };
  if (!recall("token", "sessionStorage") && state.token) keep(state.token, true);
  for (const name of ["storage", "pageshow", "focus"]) addEventListener(name, check);
  check();
}

/** The address goes too, since it may hold the link that was open. */
function leave() {
  remember("token", null, "sessionStorage");
  update({ token: null });
  location.replace(location.pathname);
}

function keep(token, lasting = false) {
  remember("token", token, "sessionStorage");
  remember("logout", recall("logout"), "sessionStorage");
  remember("token", lasting ? token : null);
  update({ token });
}
