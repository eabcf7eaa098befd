// An explorer's state in the fragment of the page's address, which it shares with headings and other explorers.

/** @import {Data, State} from "./explorer.physics.js" */

const HEADING = "at"; // the key under which a heading keeps its place beside a state

/** A fragment with no "=" is the name of a heading, or empty. */
export const holdsState = () => location.hash.includes("=");

const fragmentKeys = () =>
  new URLSearchParams(holdsState() ? location.hash.slice(1) : `${HEADING}=${location.hash.slice(1)}`);

/** The id of the heading that the address leads to, if any. */
export const linkedHeading = () => fragmentKeys().get(HEADING) ?? "";

/** Whatever does not fit this grid is dropped. @param {Data} data @param {string} suffix @returns {State} */
export function readAddress({ lines, slider, threat }, suffix) {
  const keys = fragmentKeys();
  const [cut, factors, stage, rule, view] = ["cut", "set", "stage", "rule", "view"].map(
    (key) => keys.get(key + suffix) ?? "",
  );
  const setting = factors
    .split(",")
    .map((pair) => /** @type {[number, number]} */ (pair.split(":").map(Number)))
    .filter(
      ([line, factor]) => slider.lines.includes(line) && factor >= slider.low - 1e-9 && factor <= slider.high + 1e-9,
    )
    .slice(0, slider.count);
  return {
    cut: [...new Set(cut.split(",").map(Number))].filter((line) => lines[line - 1]?.live).sort((a, b) => a - b),
    setting: new Map(setting),
    rule: rule === "exclude" || rule === "balance" ? rule : threat.islanding,
    stage: Math.max(0, Math.floor(+stage) || 0),
    view: view === "plain" || view === "devices" || view === "fast" ? view : "cascade",
  };
}

/** By key, and empty where the state is as it starts. @param {Data} data @param {State} state */
export const spelled = ({ threat }, { cut, setting, rule, stage, view }) => ({
  cut: cut.join(),
  set: [...setting].map((pair) => pair.join(":")).join(),
  stage: String(stage || ""),
  rule: rule === threat.islanding ? "" : rule,
  view: view === "cascade" ? "" : view,
});

/** @param {Data} data @param {string} suffix @param {State} state @param {string} heading */
export function writeAddress(data, suffix, state, heading = "") {
  if (document.querySelector("#jupyter-config-data")) return; // a notebook's address is not ours
  const keys = fragmentKeys();
  for (const [key, value] of Object.entries(spelled(data, state))) {
    if (value) keys.set(key + suffix, value);
    else keys.delete(key + suffix);
  }
  keys.delete(HEADING);
  if (heading && !keys.size) return; // the heading's own address says it all
  if (heading) keys.set(HEADING, heading);
  try {
    history.replaceState(history.state, "", `#${String(keys).replace(/%2C|%3A/g, decodeURIComponent)}`);
  } catch {} // a sandboxed frame has no address to write to
}
