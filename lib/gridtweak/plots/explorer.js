// The explorer's controls. explorer_data.py packs the data, and explorer.py joins the modules into one script.

/** @import {Data, Frame, Reply, State, View} from "./explorer.physics.js" */
import { holdsState, linkedHeading, readAddress, spelled, writeAddress } from "./explorer.address.js";
import { GridMap } from "./explorer.map.js";
import { cascade, responded } from "./explorer.physics.js";
import { button, counted, html, listed, mw, named, number, set, sum } from "./explorer.text.js";

const FEW_LINES = 4; // a sentence gives the ends of no more than these
const FEW_BUSES = 8; // a sentence names no more than these

class Explorer {
  /** @param {HTMLElement} root @param {Data} data */
  constructor(root, data) {
    const { threat, slider } = (this.data = data);
    const place = [...document.querySelectorAll(root.localName)].indexOf(root);
    this.suffix = place > 0 ? String(place + 1) : ""; // of its keys in the URL, which a page's explorers share
    this.state = this.blank();
    this.key = "";
    this.run = cascade(data, [], new Map(), threat.islanding);
    this.frames = /** @type {Frame[]} */ ([]);
    this.timer = 0;
    this.load_mw = sum(data.buses.map((bus) => bus.load_mw));
    this.map = new GridMap(data, this.stageFrame(), (line) => this.toggle(line));

    this.back = button("◀ Back", () => this.step(-1));
    this.play = button("Play", () => (this.timer ? this.change({}) : this.animate()), { class: "gx-play" });
    this.next = button("Step ▶", () => this.step(1));
    this.status = html("p", { tabindex: -1 });
    this.darkList = html("details", { class: "gx-small" });
    this.said = html("div", { class: "gx-said", role: "status", "aria-live": "polite" });
    this.cover = html("p", { class: "gx-small" });
    this.views = /** @type {View[]} */ (data.devices ? ["plain", "devices"] : ["plain"]).map((view) =>
      button("", () => this.respond(view), { "data-view": view }),
    );
    this.fast = button("", () => this.respond("fast"), { "data-view": "fast" });
    this.site = html("select", { "aria-label": "The line with the device" });
    slider.lines.forEach((line) => this.site.add(new Option(`line ${line} (${this.ends(line)})`, String(line))));
    this.site.addEventListener("change", () => {
      this.show(false);
      this.map.visit([+this.site.value]);
      this.map.explain(+this.site.value);
    });
    this.factor = html("input", {
      type: "range",
      min: slider.low,
      max: slider.high,
      step: "any",
      "aria-label": "The factor on its reactance",
    });
    this.factor.addEventListener("input", () => this.slide(+this.factor.value));
    this.factor.addEventListener("change", () => this.remember());
    this.reading = html("span", { class: "gx-reading", "aria-hidden": true }); // the slider speaks for itself
    const slide = html("div", { class: "gx-slide" }, this.factor, this.reading);
    const hint = html("p", { class: "gx-small" }, "Slide to put a factor on its reactance. More pushes flow away.");
    this.rule = html("select", {}, new Option("stop (exclude)", "exclude"), new Option("rescale (balance)", "balance"));
    this.rule.addEventListener("change", () => {
      this.change({ rule: this.rule.value, stage: 0, view: "cascade" });
      this.scrollToResult();
    });
    this.verdict = html("p", { "aria-live": "polite" });
    this.reveal = button(
      "Show the worst",
      () => {
        const { attack, proven } = data.worst,
          yours = this.verdict.textContent.split(" The worst")[0];
        this.tell(attack ?? [], [], "plain");
        this.verdict.textContent = `${yours} The worst${proven ? "" : " found"} cuts ${named(attack ?? [])}.`;
      },
      { hidden: "" },
    );
    const numbered = html("input", { type: "checkbox" });
    numbered.addEventListener("change", () => {
      this.map.numbered = numbered.checked;
      this.map.label();
    });

    /** @type {(...children: (Node | string)[]) => HTMLElement} */
    const row = (...children) => html("div", { class: "gx-row" }, ...children);
    const zooms = /** @type {const} */ ([
      ["+", "Zoom in", 2],
      ["−", "Zoom out", 0.5],
      ["Fit", "Fit the whole grid", 0],
    ]);
    const hide = (/** @type {unknown} */ wanted) => (wanted ? {} : { hidden: "" });
    const side = html(
      "div",
      { class: "gx-side" },
      html("div", {}, this.status, this.darkList),
      html("div", hide(slider.lines.length), html("b", {}, "Steer by hand "), this.site, slide, hint),
      html("div", hide(data.stops), html("b", {}, "Fast devices, before a line trips"), data.stops ? this.fast : ""),
      html("div", {}, html("b", {}, "The operator's best response"), ...this.views, this.cover),
      html(
        "div",
        hide(data.worst.attack),
        html(
          "p",
          {},
          html("b", {}, "A challenge. "),
          `Which ${threat.outages ? "listed outage" : `attack on ${threat.k > 1 ? "up to " : ""}${counted(threat.k, "line")}`} sheds the most, even after the best response with no devices?`,
        ),
        row(
          button("Score my attack", () => this.score()),
          this.reveal,
        ),
        this.verdict,
      ),
      html("div", {}, html("label", {}, "If the grid splits, ", this.rule)),
    );
    this.map.element.addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.status.focus();
    });
    root.replaceChildren(
      root.querySelector("style") ?? "",
      html(
        "div",
        { class: "gx-row", ...hide(data.stories.length) },
        "Try:",
        ...data.stories.map(({ title, cut, setting, view }) => button(title, () => this.tell(cut, setting, view))),
      ),
      html(
        "div",
        { class: "gx-body" },
        html(
          "div",
          {},
          row(
            this.back,
            this.play,
            this.next,
            button("Reset", () => this.reset()),
          ),
          this.map.element,
          row(
            ...zooms.map(([text, label, factor]) =>
              button(text, () => this.map.magnify(factor), { "aria-label": label }),
            ),
            html("label", {}, numbered, " Line numbers"),
          ),
        ),
        side,
        this.legend(),
      ),
      this.said,
    );
    addEventListener("hashchange", () => this.follow());
    this.map.place();
    this.show(false);
    if (!holdsState()) return;
    const recalled = this.recall(),
      heading = document.getElementById(linkedHeading());
    if (heading || recalled) (heading ?? root).scrollIntoView({ behavior: "instant" });
  }

  legend() {
    const keys = [
      ...this.data.loadings.map(([, colour, text]) => [`border-top:4px solid ${colour}`, text]),
      ["border-top:3px dotted #cc79a7", "cut"],
      ["border-top:2px dashed #d93a16", "tripped"],
      ["border-top:9px solid #009e7388", "device"],
      [`border-top:12px solid ${this.data.tints[0]}55`, "island"],
      ...[
        ["#d9d9d9", "can generate", 0],
        ["#f6c9a8", "sheds", 50],
        ["#000", "no power (dark)", 50],
      ].map(([fill, text, round]) => [
        `width:.9em;height:.9em;border:1px solid #888;background:${fill};border-radius:${round}%`,
        String(text),
      ]),
    ];
    return html(
      "div",
      { class: "gx-row gx-key gx-small" },
      "Width is flow. Colour is share of limit:",
      ...keys.map(([style, text]) => html("span", {}, html("i", { style }), text)),
    );
  }

  /** @returns {State} */
  blank() {
    return { cut: [], setting: new Map(), rule: this.data.threat.islanding, stage: 0, view: "cascade" };
  }

  reset() {
    this.change(this.blank());
    this.map.magnify(0);
  }

  /** The frame of the present stage, or of the last if the cascade ends sooner. */
  stageFrame() {
    const { cut, setting, rule } = this.state,
      key = JSON.stringify([cut, [...setting], rule]);
    if (key !== this.key) [this.key, this.frames, this.run] = [key, [], cascade(this.data, cut, setting, rule)];
    while (this.frames.length <= this.state.stage && !this.frames.at(-1)?.last) this.frames.push(this.run.next().value);
    this.state.stage = Math.min(this.state.stage, this.frames.length - 1);
    return this.frames[this.state.stage];
  }

  /** @param {Partial<State>} changes */
  change(changes, lasting = true) {
    clearTimeout(this.timer);
    this.timer = 0;
    if (changes.cut) this.verdict.textContent = "";
    Object.assign(this.state, changes);
    this.stageFrame();
    if (changes.cut && !this.state.setting.has(+this.site.value)) {
      const sites = [...this.state.setting.keys(), ...this.frames[0].over]; // the natural places for the slider
      this.site.value = String(sites.find((line) => this.data.slider.lines.includes(line)) ?? this.site.value);
    }
    this.show();
    if (lasting) this.remember();
  }

  /** @param {number} line */
  toggle(line) {
    if (!this.data.lines[line - 1]?.live) return;
    const { cut } = this.state,
      others = cut.filter((each) => each !== line);
    this.change({
      cut: cut.includes(line) ? others : [...others, line].sort((a, b) => a - b),
      stage: 0,
      view: "cascade",
    });
  }

  /** @param {number} by */
  step(by) {
    this.change({ stage: Math.max(0, this.state.stage + (this.state.view === "cascade" ? by : 0)), view: "cascade" });
  }

  animate(fromStart = this.stageFrame().last) {
    this.change({ stage: fromStart ? 0 : this.state.stage + 1, view: "cascade" });
    if (this.stageFrame().last) return;
    this.timer = setTimeout(() => this.animate(), 1400);
    this.play.textContent = "Pause";
  }

  /** The decimals of a factor: finer than an arrow key's step. */
  digits() {
    const { low, high } = this.data.slider;
    return Math.max(0, Math.ceil(2 - Math.log10(high - low || 1)));
  }

  /** Once all the devices are in use, the one that was set first moves here. @param {number} value */
  slide(value) {
    const { low, high, count } = this.data.slider,
      line = +this.site.value;
    const factor = Math.max(low, Math.min(high, +value.toFixed(this.digits())));
    const others = [...this.state.setting].filter(([each]) => each !== line);
    this.change(
      {
        setting: new Map(factor === 1 ? others : [...others, /** @type {const} */ ([line, factor])].slice(-count)),
        stage: 0,
        view: "cascade",
      },
      false,
    );
  }

  /** A second press goes back to the cascade. @param {View} view */
  respond(view) {
    this.change({ view: this.state.view === view ? "cascade" : view });
    this.map.include([...this.state.cut, ...this.map.frame.setting.keys()]);
    this.scrollToResult();
  }

  /** On a phone, the map may be a screen away from the control that changed it. It wins if both do not fit. */
  scrollToResult() {
    for (const part of [this.status, this.map.element]) part.scrollIntoView({ block: "nearest", behavior: "instant" });
  }

  /** The rule for splits stays as the reader chose it.
   * @param {number[]} cut @param {[number, number][]} setting @param {View} view */
  tell(cut, setting, view) {
    this.change({ cut, setting: new Map(setting), stage: 0, view });
    this.scrollToResult();
    this.map.visit([...cut, ...this.map.frame.over, ...this.map.frame.setting.keys()]);
    if (view === "cascade" && !matchMedia("(prefers-reduced-motion: reduce)").matches) this.animate(true);
  }

  /** What the library worked out for an attack: its replies with no devices and with them, the lines failed with no
   * devices, and any stop by fast ones.
   * @param {number[]} cut */
  answer(cut) {
    const [plain, tweaked, ...trips] = this.data.answers[String(cut)] ?? [];
    return {
      replies: [plain, tweaked].map((n) => (typeof n === "number" ? this.data.replies[n] : null)),
      failed: [...cut, ...trips],
      stop: this.data.stops?.[String(cut)],
    };
  }

  /** Whether the Threat's own rule rules the attack out. */
  isRuledOut() {
    const { stages, islanding } = this.data.threat;
    if (islanding !== "exclude" || !stages) return false;
    let stage = 0;
    for (const frame of cascade(this.data, this.state.cut, new Map(), islanding)) {
      if (frame.split || ++stage === stages) return frame.split;
    }
    return false;
  }

  show(aloud = true) {
    const { state, data } = this,
      { replies, failed, stop } = this.answer(state.cut),
      staged = this.stageFrame();
    const reply = { cascade: null, fast: null, plain: replies[0], devices: replies[1] }[state.view];
    const isStopped = state.view === "fast" && stop;
    if (!reply && !isStopped) state.view = "cascade";
    let frame = staged;
    if (reply) frame = responded(data, state.view === "devices" && stop ? stop.failed : failed, reply);
    if (isStopped) frame = [...cascade(data, state.cut, new Map(), data.threat.islanding, stop)][stop.stage - 1];
    this.map.show(frame, state.cut);
    this.status.replaceChildren(...this.account(frame, reply));
    set(this.fast, { "aria-pressed": !!isStopped, "aria-disabled": !stop }).textContent = this.fastVerdict();
    this.listDark(frame);
    if (aloud) this.said.textContent = this.status.textContent;
    set(this.back, { "aria-disabled": !state.stage && state.view === "cascade" });
    set(this.next, { "aria-disabled": staged.last && state.view === "cascade" });
    set(this.play, { "aria-disabled": this.frames[0].last }).textContent = "Play";
    this.views.forEach((view, n) => {
      const shed_mw = replies[n]?.[0],
        kind = n ? "With devices" : "No devices";
      set(view, { "aria-pressed": state.view === view.dataset.view, "aria-disabled": shed_mw === undefined });
      view.textContent =
        shed_mw === undefined
          ? `${kind}: not covered`
          : `${kind}: serves ${mw(this.load_mw - shed_mw)}, sheds ${number(shed_mw)}`;
    });
    this.cover.replaceChildren(...this.coverage(this.views.every((_, n) => replies[n])));
    const factor = state.setting.get(+this.site.value) ?? 1;
    set(this.factor, { "aria-valuetext": `${factor} times` }).value = String(factor);
    this.reading.textContent = `×${factor.toFixed(Math.max(2, this.digits()))}`;
    this.rule.value = state.rule;
  }

  /** The label of the fast devices' button. */
  fastVerdict() {
    const { cut } = this.state,
      { replies, failed, stop } = this.answer(cut);
    if (stop) return `They stop this cascade in stage ${stop.stage}: show how`;
    if (!replies[1]) return "Not covered";
    return failed.length > cut.length ? "No setting clears every overload" : "Nothing to stop";
  }

  /** A line's name, if it has one, and its ends. @param {number} line */
  ends(line) {
    const { title, start, end } = this.data.lines[line - 1];
    return `${title && `${title}, `}bus ${this.data.buses[start].title} to ${this.data.buses[end].title}`;
  }

  /** @param {Frame} frame */
  darkNames({ dark }) {
    return this.data.buses.filter((_, b) => dark[b]).map((bus) => bus.title);
  }

  /** All of them, if they are too many for a sentence. @param {Frame} frame */
  listDark(frame) {
    const names = this.darkNames(frame);
    this.darkList.hidden = names.length <= FEW_BUSES;
    this.darkList.replaceChildren(html("summary", {}, `All ${number(names.length)} dark buses`), listed(names));
  }

  /** When the operator acts, which is all that its responses know of a cascade. */
  timing() {
    const { stages } = this.data.threat;
    return stages ? `after ${counted(stages, "stage")} of trips` : "before any line trips";
  }

  /** Why the best response sheds less than the map has lost, if it does. @param {number} lost_mw */
  whyLess(lost_mw) {
    const { cut, stage } = this.state,
      shed_mw = this.answer(cut).replies[0]?.[0] ?? Infinity;
    if (shed_mw > lost_mw - 0.05) return "";
    const sooner = stage > this.data.threat.stages ? `acts ${this.timing()} and ` : "";
    return `The operator sheds ${shed_mw < 5e-4 ? "none" : `only ${mw(shed_mw)}`}, because it ${sooner}can change generation.`;
  }

  /** What the map shows, in words. @param {Frame} frame @param {Reply | null} reply */
  account(frame, reply) {
    const { over, out, island, shed_mw, split, singular, setting, opened } = frame,
      { cut, view } = this.state,
      { stop } = this.answer(cut);
    const stage = view === "fast" ? 0 : this.state.stage;
    const pieces = new Set(island).size,
      dark = this.darkNames(frame),
      tripped = [...out].filter((line) => !cut.includes(line) && !opened.includes(line)).sort((a, b) => a - b),
      lost_mw = reply || split ? 0 : sum(shed_mw);
    const head = reply
      ? "A best response."
      : view === "fast"
        ? `Stopped in stage ${stop?.stage}.`
        : stage
          ? `After stage ${stage}.`
          : cut.length
            ? `You cut ${named(cut)}.`
            : "Click or tap a line to cut it.";
    const mentioned = [...new Set([...cut, ...setting.keys()])];
    const verb = over.length > 1 ? "are over their limits" : "is over its limit";
    const parts = [
      reply &&
        `With ${cut.length ? named(cut) : "no line"} cut, it serves ${mw(this.load_mw - reply[0])}, and sheds ${mw(reply[0])}.`,
      view === "devices" && stop && `Fast devices stopped the cascade in stage ${stop.stage}.`,
      view === "fast" && `With ${named(cut)} cut, the devices move before the overloads can trip.`,
      ...[...setting].map(([line, factor]) => `A device gives line ${line} a factor of ${+factor.toFixed(4)}.`),
      ...(mentioned.length > FEW_LINES ? [] : mentioned.map((line) => `Line ${line}: ${this.ends(line)}.`)),
      opened.length && `${reply ? "It" : "A fast switch"} opens ${named(opened)}.`,
      view !== "cascade" && setting.size + opened.length && "Other lines or factors may tie with these.",
      tripped.length && `So far ${named(tripped)} ${tripped.length > 1 ? "have" : "has"} tripped.`,
      pieces > 1 && `The grid is in ${pieces} islands.`,
      dark.length && (dark.length > 1 ? `Buses ${listed(dark, FEW_BUSES)} are dark.` : `Bus ${dark[0]} is dark.`),
      lost_mw > 1e-3 && `With nobody acting, ${mw(lost_mw)} of load is lost.`,
      lost_mw > 1e-3 && this.whyLess(lost_mw),
      !reply && !cut.length && this.data.caveat,
      singular && "The flows are not determined: the reactances round a loop add up to zero.",
      split &&
        "The rule 'exclude' follows no cascade past a split: choose 'rescale' below to go on. In these flows, one bus of each island makes up its mismatch, whether it can or not.",
      !split &&
        over.length &&
        `Now ${named(over)} ${verb}. Play or step to see ${over.length > 1 ? "them" : "it"} trip.`,
      !reply &&
        !split &&
        !singular &&
        !over.length &&
        `No line is over its limit${stage || view === "fast" ? ", so the cascade ends" : ""}.`,
      view === "cascade" &&
        !stage &&
        !split &&
        !over.length &&
        !setting.size &&
        "Cut the thick ones, and see where their power goes.",
    ];
    return [html("b", {}, head), ` ${parts.filter(Boolean).join(" ")}`];
  }

  /** @param {boolean} covered */
  coverage(covered) {
    const {
        threat: { k, stages, islanding, outages },
        devices,
        stops,
      } = this.data,
      { cut, setting } = this.state;
    const threat = outages ? `a list of ${counted(outages.length, "outage")}` : `up to ${counted(k, "line")}`;
    const when = `The threat is ${threat}. The operator acts ${this.timing()}. The rule for splits is '${islanding}'. `;
    const own = setting.size ? "Your setting by hand is left out of this. " : "";
    if (covered) return [when, own, "Press a response to see it on the map."];
    const ruledOut = this.isRuledOut(),
      list = `[${cut.join(", ")}]`;
    const rules = `${stages}, "${ruledOut ? "balance" : islanding}"${stops ? `, gt.${devices}` : ""}`;
    const out = stages ? `gt.cascade(grid, ${list}, ${rules}).failed` : list;
    const why = ruledOut
      ? "That rule rules this attack out. To follow it anyway, run "
      : `This attack is not covered${this.data.hurried ? ", and the time limit cut the work short" : ""}. For its answer, run `;
    return [when, why, html("code", {}, `gt.respond(grid, ${out}${devices ? `, gt.${devices}` : ""})`)];
  }

  score() {
    const { threat, worst, answers, replies } = this.data,
      { cut } = this.state;
    const [own_mw, worst_mw] = [cut, worst.attack ?? []].map((attack) => this.answer(attack).replies[0]?.[0]);
    const target = `the worst${worst.proven ? "" : " found, which is not proven"}${worst_mw === undefined ? "" : `: ${mw(worst_mw)}`}`;
    let text = `Yours is not among those worked out ahead. ${worst.proven ? `It sheds ${mw(worst.rest_mw)} at most, against` : "The one to beat is"} ${target}.`;
    if (threat.outages && !threat.outages.some((out) => String(out) === String(cut)))
      text = `That is not on the list. Cut one of its outages, such as ${named(threat.outages[0])}, and score again.`;
    else if (!cut.length || cut.length > threat.k)
      text = `Cut ${threat.k > 1 ? "1 to " : ""}${counted(threat.k, "line")}, and score again.`;
    else if (cut.some((line) => threat.lines?.includes(line) === false))
      text = `Only ${named(threat.lines ?? [])} can be attacked.`;
    else if (own_mw !== undefined && worst_mw !== undefined) {
      const worse = Object.values(answers).filter(([plain]) => replies[plain][0] > own_mw + 1e-3).length;
      text = worse
        ? `The operator acts ${this.timing()}, so yours sheds ${mw(own_mw)}, which is ${Math.floor((100 * own_mw) / worst_mw)}% of ${target}. ${counted(worse, "known attack sheds", "known attacks shed")} more.`
        : `Well done. The operator acts ${this.timing()}, and yours sheds ${mw(own_mw)}, which matches ${target}.`;
    } else if (this.isRuledOut())
      text = "The rule 'exclude' rules this attack out. Try one that leaves the grid whole.";
    this.verdict.textContent = text;
    this.reveal.hidden = false;
    this.verdict.scrollIntoView({ block: "nearest", behavior: "instant" });
  }

  remember(heading = "") {
    writeAddress(this.data, this.suffix, this.state, heading);
  }

  /** Take up the state in the address. Returns whether that changed anything. */
  recall() {
    const state = readAddress(this.data, this.suffix);
    if (JSON.stringify(spelled(this.data, state)) === JSON.stringify(spelled(this.data, this.state))) return false;
    this.change(state, false);
    this.map.visit(state.cut);
    return true;
  }

  /** A link to a heading drops the state from the address. It goes back once the page has seen the link. */
  follow() {
    const heading = linkedHeading();
    if (holdsState()) this.recall();
    else setTimeout(() => this.remember(heading));
  }
}

if (!customElements.get("gridtweak-explorer")) {
  customElements.define(
    "gridtweak-explorer",
    class extends HTMLElement {
      connectedCallback() {
        const data = this.querySelector('script[type="application/json"]')?.textContent;
        if (data) new Explorer(this, JSON.parse(data));
      }
    },
  );
}
