// The explorer's map: it draws a frame, and says which line the reader chose.

/** @import {Data, Frame, Point} from "./explorer.physics.js" */
import { html, mw, percent, set, shape } from "./explorer.text.js";

const NAMED_PX = 10; // the radius of a bus that has room for its name
const DRAG_PX = 8; // a pointer that moves less than this has clicked
const LABEL_PX = 14; // a label's height
const ALONG = [0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95, -0.1, 1.1]; // where on a line its label may go, best first

/** @typedef {{line: number, bus: number}} Target What the reader points at: 0 is no line, and -1 no bus. */
/** @typedef {Target & {x: number, y: number, half: number}} Label */

export class GridMap {
  /** @param {Data} data @param {Frame} frame @param {(line: number) => void} toggle */
  constructor(data, frame, toggle) {
    const { buses, lines } = (this.data = data);
    this.frame = frame;
    this.toggle = toggle;
    this.cut = /** @type {number[]} */ ([]);
    this.tip = html("div", { class: "gx-tip", hidden: "" });
    this.element = html("div", { class: "gx-map" }, this.tip);
    this.extent = [Math.max(...buses.map((bus) => bus.x)), Math.max(...buses.map((bus) => bus.y))];
    this.svg = shape(this.element, "svg", { role: "group", "aria-label": "The grid. Escape leaves it." });
    this.svg.style.aspectRatio = String(Math.min(1.6, Math.max(0.8, this.extent[0] / this.extent[1] || 1)));
    this.svg.classList.toggle("gx-small-grid", lines.length < 500);
    this.stage = shape(this.svg, "g");
    const [tints, wires, dots, labels] = [true, false, true, true].map((mute) =>
      shape(this.stage, "g", { "aria-hidden": mute }),
    );
    this.tints = tints;
    this.labels = labels;
    /** @type {Map<string, number[]>} */
    const circuits = new Map();
    this.wires = lines.map(({ start, end, live }, l) => {
      const key = String([start, end].sort()),
        twins = circuits.get(key) ?? [];
      circuits.set(key, twins).get(key)?.push(l);
      const group = shape(wires, "g", { "data-line": l + 1, role: "button", tabindex: 0, "aria-disabled": !live });
      const [halo, wire, arrow] = ["gx-halo", "gx-wire", "gx-arrow"].map((name) =>
        shape(group, "path", { class: name }),
      );
      return { group, halo, wire, arrow, twins, points: /** @type {Point[]} */ ([]) };
    });
    this.dots = buses.map((bus) =>
      shape(dots, "rect", { "data-bus": bus.name, class: bus.generates ? "gx-generates" : "" }),
    );
    const lengths = lines.map(({ start, end }) =>
      Math.hypot(buses[start].x - buses[end].x, buses[start].y - buses[end].y),
    );
    this.usual = lengths.sort((a, b) => a - b)[lines.length >> 1] || 1;
    this.widest_mw = Math.max(1e-6, ...frame.flow_mw.map(Math.abs));
    this.zoom = this.scale = this.room = 1;
    this.centre = this.extent.map((size) => size / 2);
    this.nameWidth = 7 * Math.min(9, Math.max(...buses.map((bus) => bus.name.length)));
    this.size = [0, 0];
    this.numbered = false;
    this.written = /** @type {Label[]} */ ([]);
    this.listenToPointers();
    this.listenToKeys();
    new ResizeObserver(
      () => String(this.size) === `${this.svg.clientWidth},${this.svg.clientHeight}` || this.place(),
    ).observe(this.svg);
  }

  /** Clicks go to the nearest line, so that a finger need not be exact. A drag pans, and a pinch zooms. */
  listenToPointers() {
    const { svg } = this,
      fingers = /** @type {Map<number, Point>} */ (new Map());
    let moved = 0;
    svg.addEventListener("pointerdown", (event) => {
      if (event.isPrimary) {
        fingers.clear();
        moved = 0;
      }
      fingers.set(event.pointerId, [event.clientX, event.clientY]);
    });
    svg.addEventListener("pointermove", (event) => {
      const was = fingers.get(event.pointerId),
        other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
      if (!was || !event.buttons) return this.point(event);
      const now = /** @type {Point} */ ([event.clientX, event.clientY]);
      fingers.set(event.pointerId, now);
      moved += Math.hypot(now[0] - was[0], now[1] - was[1]);
      if (moved < DRAG_PX) return;
      svg.setPointerCapture(event.pointerId);
      this.centre = this.centre.map((at, axis) => at - (now[axis] - was[axis]) / this.scale / fingers.size);
      const span = (/** @type {Point} */ [x, y]) => (other ? Math.hypot(x - other[0], y - other[1]) + 1 : 1);
      other ? this.magnify(span(now) / span(was)) : this.pan();
    });
    const lift = (/** @type {PointerEvent} */ event) => {
      if (fingers.delete(event.pointerId) && moved >= DRAG_PX) this.label();
    };
    svg.addEventListener("pointerup", lift);
    svg.addEventListener("pointercancel", lift);
    svg.addEventListener("pointerleave", () => this.explain(null));
    svg.addEventListener("click", (event) => {
      if (event.detail && moved >= DRAG_PX) return;
      const { line, bus } = event.detail ? this.nearest(event) : { line: lineOf(event), bus: -1 };
      if (line) {
        this.wires[line - 1].group.focus({ preventScroll: true }); // the click itself may have met another
        this.toggle(line);
      }
      this.explain(line, bus);
    });
    svg.addEventListener(
      "wheel",
      (event) => {
        if (!event.ctrlKey && !event.metaKey && this.zoom === 1) return; // the page must still scroll
        event.preventDefault();
        this.magnify(Math.exp(-Math.max(-60, Math.min(60, event.deltaY)) / 150), this.local(event));
      },
      { passive: false },
    );
  }

  /** Enter and Space are the only keys that a line takes. The rest are the browser's. */
  listenToKeys() {
    this.svg.addEventListener("keydown", (event) => {
      const line = lineOf(event),
        modified = event.ctrlKey || event.metaKey || event.altKey || event.shiftKey;
      if (!line || modified || (event.key !== "Enter" && event.key !== " ")) return;
      event.preventDefault();
      event.stopPropagation();
      if (event.repeat) return;
      this.toggle(line);
      this.explain(line);
    });
    this.element.addEventListener("focusin", (event) => {
      const line = lineOf(event);
      if (!line || !this.wires[line - 1].group.matches(":focus-visible")) return;
      if (!this.sees(this.middle(line))) {
        this.centre = this.middle(line).map((at) => at / this.scale);
        this.pan();
        this.label();
      }
      this.explain(line);
    });
    this.element.addEventListener("focusout", () => this.explain(null));
  }

  /** @param {MouseEvent} event @returns {Point} */
  local({ clientX, clientY }) {
    const box = this.svg.getBoundingClientRect(),
      [x, y] = this.corner();
    return [clientX - box.left + x, clientY - box.top + y];
  }

  corner() {
    return this.size.map((size, axis) => this.centre[axis] * this.scale - size / 2);
  }

  /** @param {number[]} point */
  sees([x, y], [left, top] = this.corner()) {
    return (
      x > left && y > top && x < 2 * this.centre[0] * this.scale - left && y < 2 * this.centre[1] * this.scale - top
    );
  }

  /** @param {number} b @returns {Point} */
  at(b) {
    return [this.data.buses[b].x * this.scale, this.data.buses[b].y * this.scale];
  }

  /** @param {number} line @returns {Point} */
  middle(line, share = 0.5) {
    const [, [x, y], [u, v]] = this.wires[line - 1].points;
    return [x + (u - x) * share, y + (v - y) * share];
  }

  /** A label stands for its own line or bus, whatever lies under it. @param {MouseEvent} event @returns {Target} */
  nearest(event) {
    const [x, y] = this.local(event),
      favourite = lineOf(event);
    const label = this.written.findLast((at) => Math.abs(x - at.x) <= at.half && Math.abs(y - at.y) <= LABEL_PX / 2);
    if (label) return label;
    let line = 0,
      least = 22;
    this.wires.forEach(({ points }, l) =>
      points.slice(1).forEach(([u, v], i) => {
        const [a, b] = points[i],
          share = ((x - a) * (u - a) + (y - b) * (v - b)) / ((u - a) ** 2 + (v - b) ** 2) || 0;
        const t = Math.max(0, Math.min(1, share));
        const gap = Math.hypot(a + t * (u - a) - x, b + t * (v - b) - y) - (l + 1 === favourite ? 1.5 : 0);
        if (gap < least) [line, least] = [l + 1, gap];
      }),
    );
    const bus = this.data.buses.findIndex((_, b) => Math.hypot(this.at(b)[0] - x, this.at(b)[1] - y) <= this.radius());
    return { line: bus < 0 || this.radius() < NAMED_PX ? line : 0, bus };
  }

  /** @param {PointerEvent} event */
  point(event) {
    const { line, bus } = this.nearest(event);
    this.explain(bus < 0 ? line : 0, bus);
  }

  /** The numbers of one line or bus, beside it. @param {number | null} line */
  explain(line, b = -1) {
    this.svg.querySelector(".gx-hover")?.classList.remove("gx-hover");
    if ((this.tip.hidden = !line && b < 0)) return;
    if (line) this.wires[line - 1].group.classList.add("gx-hover");
    const [x, y] = line ? this.middle(line) : this.at(b),
      [left, top] = this.corner();
    this.tip.textContent = line ? this.words(line) : this.busWords(b);
    this.tip.style.left = "0";
    const spare = this.size[0] - this.tip.offsetWidth,
      above = y - top - this.tip.offsetHeight - 22;
    this.tip.style.left = `${Math.max(0, Math.min(spare, x - left - this.tip.offsetWidth / 2))}px`;
    this.tip.style.top = `${above > 0 ? above : y - top + 22}px`;
  }

  /** @param {number} line */
  state(line) {
    const { out, opened, over } = this.frame;
    if (!this.data.lines[line - 1].live) return "idle";
    if (!out.has(line)) return over.includes(line) ? "overloaded" : "in";
    return this.cut.includes(line) ? "cut" : opened.includes(line) ? "opened" : "tripped";
  }

  /** @param {number} line */
  loading(line) {
    return Math.abs(this.frame.flow_mw[line - 1]) / (this.data.lines[line - 1].limit_mw ?? Infinity) || 0;
  }

  /** @param {number} line */
  words(line) {
    const { title, start, end, limit_mw } = this.data.lines[line - 1],
      flow_mw = this.frame.flow_mw[line - 1],
      state = this.state(line);
    const [from, to] = (flow_mw < 0 ? [end, start] : [start, end]).map((b) => this.data.buses[b].title);
    const limit = limit_mw === null ? "with no limit" : `${percent(this.loading(line))} of its ${mw(limit_mw)} limit`;
    const now = state === "in" || state === "overloaded" ? `${mw(Math.abs(flow_mw))}, ${limit}` : state;
    return `Line ${line}, ${title && `${title}, `}bus ${from} to ${to}: ${now === "idle" ? "out of service" : now}.`;
  }

  /** Past a split that the rule does not follow, nobody knows what is served. @param {number} b */
  busWords(b) {
    const { title, load_mw, generates } = this.data.buses[b];
    const served = this.frame.split ? "" : `, of which ${mw(load_mw - this.frame.shed_mw[b])} is served`;
    const power = this.frame.dark[b] ? " It is dark." : generates ? " It can generate." : "";
    return `Bus ${title} has ${mw(load_mw)} of load${served}.${power}`;
  }

  radius() {
    const apart = this.data.spacing * this.scale;
    return apart > this.nameWidth + 14 ? NAMED_PX : Math.max(1, Math.min(5, apart / 4.5));
  }

  /** @param {number} factor @param {Point} [about] */
  magnify(factor, about) {
    const was = this.zoom;
    this.zoom = Math.max(1, Math.min(200, was * factor));
    if (about)
      this.centre = this.centre.map((at, axis) => at + (about[axis] / this.scale - at) * (1 - was / this.zoom));
    this.place();
  }

  /** On a crowded map, go to these lines. @param {number[]} lines */
  visit(lines) {
    if (!lines.length || (this.data.spacing * this.scale) / this.zoom > 18) return this.magnify(0);
    const ends = lines.flatMap((line) => [this.data.lines[line - 1].start, this.data.lines[line - 1].end]);
    const spans = [0, 1].map((axis) => ends.map((b) => this.at(b)[axis] / this.scale).sort((a, b) => a - b));
    this.centre = spans.map((all) => (all[0] + all[all.length - 1]) / 2);
    this.magnify(
      0.7 / Math.max(10 * this.data.spacing, ...spans.map((all) => all[all.length - 1] - all[0])) / this.zoom,
    );
  }

  /** As `visit`, unless they are all in sight. @param {number[]} lines */
  include(lines) {
    if (!lines.every((line) => this.sees(this.middle(line)))) this.visit(lines);
  }

  pan() {
    this.centre = this.centre.map((at, axis) =>
      this.zoom > 1 ? Math.max(0, Math.min(this.extent[axis], at)) : this.extent[axis] / 2,
    );
    set(this.stage, { transform: `translate(${this.corner().map((at) => -at)})` });
    this.svg.style.touchAction = this.zoom > 1 ? "none" : "pan-y";
    this.tip.hidden = true;
  }

  /** Everything is laid out in pixels, so that marks keep their size under zoom. */
  place() {
    this.size = [this.svg.clientWidth, this.svg.clientHeight];
    set(this.svg, { viewBox: `0 0 ${this.size.join(" ")}` }); // so that it scales to paper, where no script runs
    const sizes = this.size.map((size, axis) => (size - 44) / (this.extent[axis] || 1e-3));
    this.scale = this.zoom * Math.max(1, Math.min(...sizes));
    this.room = this.usual * this.scale;
    const gap = Math.min(14, this.room / 4),
      radius = this.radius();
    this.svg.style.setProperty("--halo", `${Math.max(4, gap)}px`);
    this.svg.style.setProperty("--edge", `${Math.min(1, radius / 3)}px`);
    this.data.lines.forEach(({ start, end }, l) => {
      const each = this.wires[l],
        [x, y] = this.at(start),
        [u, v] = this.at(end),
        length = Math.hypot(u - x, v - y) || 1;
      const side = ((each.twins.indexOf(l) - (each.twins.length - 1) / 2) * gap * (start < end ? 1 : -1)) / length;
      const bends = [0.2, 0.8].map((t) => [x + t * (u - x) - side * (v - y), y + t * (v - y) + side * (u - x)]);
      each.points = /** @type {Point[]} */ ([[x, y], ...bends, [u, v]]);
      const d = `M${each.points.map(([x, y]) => [x.toFixed(1), y.toFixed(1)])}`;
      set(each.wire, { d });
      set(each.halo, { d: `${d}l1,1` }); // a level line would have an empty box, and count as hidden
    });
    this.dots.forEach((dot, b) => {
      const { name, generates } = this.data.buses[b],
        [x, y] = this.at(b);
      const half = radius < NAMED_PX ? radius : Math.max(radius, 3.4 * Math.min(9, name.length) + 2);
      set(dot, { x: x - half, y: y - radius, width: 2 * half, height: 2 * radius, rx: generates ? 0 : radius });
    });
    this.pan();
    this.show(this.frame, this.cut);
  }

  /** @param {Frame} frame @param {number[]} cut */
  show(frame, cut) {
    [this.frame, this.cut] = [frame, cut];
    const { loadings, lines, buses, tints } = this.data,
      thin = Math.max(0.4, Math.min(1, this.room / 45));
    this.wires.forEach(({ group, wire, arrow, points }, l) => {
      const flow_mw = frame.flow_mw[l],
        state = this.state(l + 1),
        out = state !== "in" && state !== "overloaded";
      const share = state === "overloaded" ? 2 : Math.min(1, this.loading(l + 1));
      const width = out ? 2.5 : thin * (1.2 + 7 * Math.min(1.4, Math.abs(flow_mw) / this.widest_mw));
      set(group, {
        "data-flow-mw": +flow_mw.toFixed(6),
        "data-state": state,
        "aria-pressed": state === "cut",
        "aria-label": this.words(l + 1),
        color: loadings.find(([most]) => share <= most)?.[1],
      }).classList.toggle("gx-device", frame.setting.has(l + 1));
      set(wire, { "stroke-width": width.toFixed(1) });
      if (!points.length) return;
      const [x, y] = this.middle(l + 1, flow_mw > 0 ? 0.78 : 0.22),
        [[a, b], , , [c, d]] = points,
        length = Math.hypot(c - a, d - b);
      const [u, v] = [c - a, d - b].map((step) => (step / length) * Math.sign(flow_mw) * (2.5 * thin + width * 0.8));
      const head = [x + 1.2 * u, y + 1.2 * v, x - u - v, y - v + u, x - u + v, y - v - u];
      set(arrow, { d: Math.abs(flow_mw) > 1e-3 && length > 18 ? `M${head.map((at) => at.toFixed(1))}z` : "" });
    });
    this.dots.forEach((dot, b) =>
      set(dot, { "data-state": frame.dark[b] ? "dark" : frame.shed_mw[b] > 1e-3 ? "sheds" : "lit" }),
    );
    /** @type {Map<number, string[]>} */
    const pieces = new Map(frame.island.map((root) => [root, []]));
    buses.forEach((_, b) => pieces.get(frame.island[b])?.push(`M${this.at(b)}h0`));
    const smaller = [...pieces.values()].sort((a, b) => b.length - a.length).slice(1);
    lines.forEach(({ start, end, live }, l) => {
      if (live && !frame.out.has(l + 1)) pieces.get(frame.island[start])?.push(`M${this.at(start)} ${this.at(end)}`);
    });
    this.tints.replaceChildren();
    smaller.forEach((parts, n) =>
      shape(this.tints, "path", {
        class: "gx-tint",
        d: parts.join(""),
        stroke: tints[n % tints.length],
        "stroke-width": 10 + 3 * this.radius(),
      }),
    );
    this.label();
  }

  /** Only what is in view, and only where there is room. */
  label() {
    this.labels.replaceChildren();
    this.written = [];
    if (!this.wires[0]?.points.length) return;
    const { frame, data } = this,
      roomy = this.radius() === NAMED_PX;
    const name = (/** @type {number} */ b) => {
      const { name } = data.buses[b];
      return name.length > 9 ? `${name.slice(0, 5)}…${name.slice(-3)}` : name;
    };
    /** @type {(line: number, text: string, look: string, needed: boolean) => void} */
    const onLine = (line, text, look, needed) => {
      const spots = ALONG.map((share) => this.middle(line, share));
      this.write(text, spots, look, { line, bus: -1 }, needed);
    };
    data.buses.forEach((_, bus) => {
      if (roomy) this.write(name(bus), [this.at(bus)], frame.dark[bus] ? "gx-dark" : "", { line: 0, bus }, true);
    });
    const notes = new Map(this.cut.map((line) => [line, `✕ ${line}`]));
    frame.over.slice(0, 30).forEach((line) => notes.set(line, `${line}: ${percent(this.loading(line))}`));
    frame.setting.forEach((factor, line) => notes.set(line, `${notes.get(line) ?? line} ×${factor.toFixed(2)}`));
    notes.forEach((text, line) => onLine(line, text, "gx-note", roomy));
    data.buses.forEach((_, bus) => {
      if (!roomy && frame.dark[bus]) this.write(name(bus), [this.at(bus)], "gx-note gx-dark", { line: 0, bus }, false);
    });
    if (!this.numbered || this.room <= 25) return;
    data.lines.forEach((_, l) => {
      if (!notes.has(l + 1)) onLine(l + 1, String(l + 1), "gx-note gx-number", roomy);
    });
  }

  /** At the first free spot in view. Failing that, a label that is `needed` goes where it covers least.
   * @param {string} text @param {Point[]} spots @param {string} look @param {Target} target @param {boolean} needed */
  write(text, spots, look, target, needed) {
    const half = 3.6 * text.length + 2;
    const covered = (/** @type {Point} */ [x, y]) =>
      this.written.reduce(
        (area, at) =>
          area + Math.max(0, half + at.half - Math.abs(x - at.x)) * Math.max(0, LABEL_PX - Math.abs(y - at.y)),
        0,
      );
    const inside = spots.filter((spot) => this.sees(spot));
    const spot = inside.find((spot) => !covered(spot)) ?? (needed && inside.sort((a, b) => covered(a) - covered(b))[0]);
    if (!spot) return;
    const [x, y] = spot;
    this.written.push({ ...target, x, y, half });
    const group = shape(this.labels, "g", { class: look });
    if (look.includes("gx-note"))
      shape(group, "rect", { x: x - half, y: y - LABEL_PX / 2, width: 2 * half, height: LABEL_PX, rx: 4 });
    shape(group, "text", { x, y }).textContent = text;
  }
}

const lineOf = (/** @type {Event} */ { target }) =>
  Number(target instanceof Element && target.closest("[data-line]")?.getAttribute("data-line"));
