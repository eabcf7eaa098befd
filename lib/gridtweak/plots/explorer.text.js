// Numbers as words, and words as elements. Text only ever goes in as text.

export const mw = (/** @type {number} */ value) => `${number(value)} MW`;
const [FINE, COARSE] = [3, 1].map((digits) => new Intl.NumberFormat("en-US", { maximumFractionDigits: digits }));
export const number = (/** @type {number} */ value) =>
  (Math.abs(value) < 1 ? FINE : COARSE).format(Math.abs(value) < 5e-4 ? 0 : value);
export const percent = (/** @type {number} */ share) =>
  `${+(100 * share).toFixed(Math.abs(share - 1) < 0.01 ? 1 : 0)}%`;
export const sum = (/** @type {number[]} */ values) => values.reduce((total, value) => total + value, 0);
/** @type {(count: number, thing: string, things?: string) => string} */
export const counted = (count, thing, things = `${thing}s`) => `${number(count)} ${count === 1 ? thing : things}`;
export const named = (/** @type {number[]} */ lines) =>
  lines.length > 8 ? counted(lines.length, "line") : `line${lines.length > 1 ? "s" : ""} ${lines.join(", ")}`;
/** "a, b and c", or "a, b and 3 more". @param {string[]} things */
export function listed(things, most = Infinity) {
  const shown = things.length > most ? [...things.slice(0, most), `${number(things.length - most)} more`] : things;
  return [shown.slice(0, -1).join(", "), shown.at(-1)].filter(Boolean).join(" and ");
}

/** @template {Element} E @param {E} element @param {Record<string, unknown>} attributes */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
  }
  return element;
}

/** @template {keyof HTMLElementTagNameMap} K @param {K} tag @param {Record<string, unknown>} attributes
 * @param {(Node | string)[]} children */
export function html(tag, attributes = {}, ...children) {
  const element = set(document.createElement(tag), attributes);
  element.append(...children);
  return element;
}

/** @param {Element} parent @param {string} tag @param {Record<string, unknown>} attributes */
export const shape = (parent, tag, attributes = {}) =>
  parent.appendChild(set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes));

/** @param {string} text @param {() => void} act @param {Record<string, unknown>} attributes */
export function button(text, act, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, text);
  element.addEventListener("click", () => {
    if (element.ariaDisabled !== "true") act();
  });
  return element;
}
