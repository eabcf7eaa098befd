// The explorer's data, and a second implementation of physics/flow.py and physics/cascade.py.
// Lines are numbered from 1, as in the library, and buses by position.

/**
 * @typedef {{name: string, title: string, x: number, y: number, load_mw: number, supply_mw: number,
 *   demand_mw: number, rank: number, source: boolean, generates: boolean, injects: boolean}} Bus
 *   Its `name` is its label on the map, and its `title` adds what people call it.
 * @typedef {{title: string, start: number, end: number, reactance: number, shift_mw: number,
 *   limit_mw: number | null, live: boolean}} Line
 * @typedef {[number, number]} Point
 * @typedef {Map<number, number>} Setting The factor on each line whose reactance changes.
 * @typedef {"cascade" | "plain" | "devices" | "fast"} View
 * @typedef {{stage: number, failed: number[], setting: [number, number][], opened: number[]}} Stop
 * @typedef {[shed_mw: number, made: number[], shed: number[], setting: [number, number][], opened: number[]]} Reply
 *   Its `made` and `shed` each run: a bus, its MW, the next bus, and so on.
 * @typedef {object} Data
 * @property {Bus[]} buses
 * @property {Line[]} lines
 * @property {{k: number, stages: number, islanding: string, lines: number[] | null, outages: number[][] | null}} threat
 * @property {{count: number, low: number, high: number, lines: number[]}} slider
 * @property {string | null} devices The operator's, as Python writes them.
 * @property {Record<string, [plain: number, devices: number | null, ...trips: number[]]>} answers By attack.
 * @property {Record<string, Stop> | null} stops By attack, if the devices are fast.
 * @property {Reply[]} replies
 * @property {{attack: number[] | null, proven: boolean, rest_mw: number}} worst
 * @property {{title: string, cut: number[], setting: [number, number][], view: View}[]} stories
 * @property {number} spacing How near a bus usually is to the next, on a map of size 1.
 * @property {string} caveat What is wrong with the starting point, if anything.
 * @property {boolean} hurried
 * @property {number} trip_mw
 * @property {[most: number, colour: string, words: string][]} loadings
 * @property {string[]} tints
 * @typedef {{cut: number[], setting: Setting, rule: string, stage: number, view: View}} State
 * @typedef {{out: Set<number>, opened: number[], setting: Setting, island: number[], dark: boolean[], flow_mw: number[],
 *   shed_mw: number[], over: number[], split: boolean, last: boolean, singular: boolean}} Frame
 */

/** Sparse Gaussian elimination, the emptiest columns first. Null if singular.
 * @param {Map<number, number>[]} rows @param {number[]} right */
function solve(rows, right) {
  const columns = rows.map(() => /** @type {Set<number>} */ (new Set()));
  rows.forEach((row, r) => row.forEach((_, c) => columns[c].add(r)));
  /** @type {[number, number, number][]} */
  const pivots = [];
  const left = new Set(rows.keys());
  for (let most = 1; left.size; most++) {
    for (const c of left) {
      if (columns[c].size > most) continue;
      const size = (/** @type {number} */ r) => Math.abs(rows[r].get(c) ?? 0) * (r === c ? 10 : 1);
      const [p] = [...columns[c]].sort((r, s) => size(s) - size(r));
      if (p === undefined || size(p) < 1e-11) return null;
      const pivot = rows[p].get(c) ?? NaN;
      rows[p].forEach((_, j) => columns[j].delete(p));
      rows[p].delete(c);
      for (const r of columns[c]) {
        const factor = (rows[r].get(c) ?? NaN) / pivot;
        rows[r].delete(c);
        rows[p].forEach((value, j) => {
          rows[r].set(j, (rows[r].get(j) ?? 0) - factor * value);
          columns[j].add(r);
        });
        right[r] -= factor * right[p];
      }
      pivots.push([p, c, pivot]);
      left.delete(c);
    }
  }
  const x = right.map(() => 0);
  for (const [p, c, pivot] of pivots.reverse()) {
    x[c] = [...rows[p]].reduce((rest, [j, value]) => rest - value * x[j], right[p]) / pivot;
  }
  return x;
}

/** For each bus, the reference bus of its island. @param {Data} data @param {boolean[]} live */
function islands({ buses, lines }, live) {
  const parent = buses.map((_, b) => b);
  const root = (/** @type {number} */ b) => {
    while (parent[b] !== b) b = parent[b] = parent[parent[b]];
    return b;
  };
  lines.forEach(({ start, end }, l) => {
    const [a, b] = [root(start), root(end)].sort((a, b) => buses[a].rank - buses[b].rank || a - b);
    if (live[l]) parent[b] = a;
  });
  return parent.map((_, b) => root(b));
}

/** A bus is dark if its island has no source, as in `Network.lit`. A generator that stands idle is still one.
 * @param {Data} data @param {number[]} island */
const unlit = ({ buses }, island) => island.map((root) => !buses[root].source);

/** Kirchhoff's laws. The unknowns are the angles, and the flows on lines with no reactance to divide by.
 * @param {Data} data @param {boolean[]} live @param {number[]} island @param {number[]} power_mw @param {Setting} setting */
function flows({ lines }, live, island, power_mw, setting) {
  const isFixed = (/** @type {number} */ b) => island[b] === b;
  const rows = island.map((_, b) => new Map(isFixed(b) ? [[b, 1]] : []));
  const right = power_mw.map((mw, b) => (isFixed(b) ? 0 : mw));
  const terms = lines.map(({ start, end, reactance, shift_mw }, l) => {
    /** @type {(r: number, c: number, value: number) => unknown} */
    const add = (r, c, value) => isFixed(r) || isFixed(c) || rows[r].set(c, (rows[r].get(c) ?? 0) + value);
    const x = reactance * (setting.get(l + 1) ?? 1),
      ends = [
        [start, 1],
        [end, -1],
      ];
    if (!live[l]) return () => 0;
    if (Math.abs(x) < 1e-6) {
      const own = rows.push(new Map([[rows.length, -x]])) - 1;
      right.push(shift_mw);
      for (const [b, sign] of ends) (add(b, own, sign), add(own, b, sign));
      return (/** @type {number[]} */ solved) => solved[own];
    }
    for (const [b, sign] of ends) {
      for (const [c, other] of ends) add(b, c, (sign * other) / x);
      if (!isFixed(b)) right[b] += (sign * shift_mw) / x;
    }
    return (/** @type {number[]} */ solved) => (solved[start] - solved[end] - shift_mw) / x;
  });
  const solved = solve(rows, right);
  return solved && terms.map((term) => term(solved));
}

/** Each bus's island's total. @param {number[]} island @param {number[]} values */
function totals(island, values) {
  const sums = island.map(() => 0);
  island.forEach((root, b) => (sums[root] += values[b]));
  return island.map((root) => sums[root]);
}

/** The grid as each stage begins, until nothing trips or the rule stops it. Each is worked out when asked for.
 * At a `stop`, the fast devices move as that stage begins.
 * @param {Data} data @param {number[]} cut @param {Setting} setting @param {string} rule @param {Stop} [stop]
 * @returns {Generator<Frame>} */
export function* cascade(data, cut, setting, rule, stop) {
  const { buses, lines } = data,
    whole = islands(
      data,
      lines.map((line) => line.live),
    );
  let supply = buses.map((bus) => bus.supply_mw),
    demand = buses.map((bus) => bus.demand_mw);
  const out = new Set(cut);
  for (let stage = 1; ; stage++) {
    const opened = stage === stop?.stage ? stop.opened : [];
    if (stage === stop?.stage) setting = new Map(stop.setting);
    opened.forEach((line) => out.add(line));
    const live = lines.map((line, l) => line.live && !out.has(l + 1)),
      island = islands(data, live);
    const [supplied, demanded] = [supply, demand].map((values) => totals(island, values));
    if (rule === "balance") {
      supply = supply.map((mw, b) => mw * Math.min(1, demanded[b] / supplied[b] || 0));
      demand = demand.map((mw, b) => mw * Math.min(1, supplied[b] / demanded[b] || 0));
    }
    const home = new Map(whole.flatMap((root, b) => (buses[b].injects ? [[root, island[b]]] : [])));
    const split = rule === "exclude" && buses.some((bus, b) => bus.injects && home.get(whole[b]) !== island[b]);
    const dark = unlit(data, island);
    const found = flows(
      data,
      live,
      island,
      supply.map((mw, b) => mw - demand[b]),
      setting,
    );
    const flow_mw = lines.map(({ start }, l) => (!found || (split && dark[start]) ? 0 : found[l]));
    const over = lines.flatMap((line, l) =>
      Math.abs(flow_mw[l]) > (line.limit_mw ?? Infinity) + data.trip_mw ? [l + 1] : [],
    );
    const shed_mw = buses.map((bus, b) => (dark[b] ? bus.load_mw : Math.max(0, bus.load_mw - demand[b])));
    const last = split || !over.length;
    yield {
      out: new Set(out),
      opened,
      setting,
      island,
      dark,
      flow_mw,
      shed_mw,
      over,
      split,
      last,
      singular: !found,
    };
    if (last) return;
    over.forEach((line) => out.add(line));
  }
}

/** The flows of a response that the library worked out. @param {Data} data @param {number[]} failed @param {Reply} reply
 * @returns {Frame} */
export function responded(data, failed, [, made, shed, factors, opened]) {
  const [made_mw, shed_mw] = [made, shed].map((pairs) => {
    const values = data.buses.map(() => 0);
    for (let at = 0; at < pairs.length; at += 2) values[pairs[at]] = pairs[at + 1];
    return values;
  });
  const out = new Set([...failed, ...opened]),
    setting = new Map(factors);
  const live = data.lines.map((line, l) => line.live && !out.has(l + 1)),
    island = islands(data, live);
  const power_mw = data.buses.map((bus, b) => made_mw[b] + shed_mw[b] - bus.load_mw);
  const flow_mw = flows(data, live, island, power_mw, setting) ?? live.map(() => 0);
  const dark = unlit(data, island);
  return { out, opened, setting, island, dark, flow_mw, shed_mw, over: [], split: false, last: true, singular: false };
}
