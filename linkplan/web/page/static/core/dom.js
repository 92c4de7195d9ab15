// Builds elements. Strings always become text, so nothing that a user wrote is read as HTML.

/** Returns an element. Attributes that begin with "on" are listeners; false ones are left out. */
export function h(tag, attributes, ...children) {
  return furnish(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Replaces an element's children. Lists are flattened, and what is not node or text skipped. */
export function fill(element, ...children) {
  const isContent = (child) => child instanceof Node || (typeof child === "string" && child);
  element.replaceChildren(...children.flat(Infinity).filter(isContent));
  return element;
}

/** Like `fill`, but hands the keyboard's focus on to the child with the same `data-key`. */
export function refill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  fill(element, children);
  if (key) element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

/** Like `fill`, but keeps what is unchanged, which spares the browser. Not for listeners. */
export function patch(element, ...children) {
  align(element, fill(document.createDocumentFragment(), children));
}

function align(shown, wanted) {
  const [olds, news] = [[...shown.childNodes], [...wanted.childNodes]];
  for (const old of olds.slice(news.length)) old.remove();
  news.forEach((node, n) => {
    const old = olds[n];
    if (!old) shown.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (!old.isEqualNode(node)) become(old, node);
  });
}

function become(old, node) {
  if (old instanceof Text) return old.replaceData(0, old.length, node.data);
  for (const name of old.getAttributeNames()) {
    if (!node.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  return align(old, node);
}

export function button(attributes, ...children) {
  return h("button", { type: "button", ...attributes }, children);
}

/** Returns a user's text, kept from reordering its neighbors if it runs from right to left. */
export const isolated = (text) => h("bdi", {}, text);

function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, children);
}
