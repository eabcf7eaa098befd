// The explorer's controls. explorer.py packs the data, and joins the modules into one script.

/** @import {Data, Frame, Reply, State, View} from "./explorer.physics.js" */
import { GridMap } from "./explorer.map.js";
import { cascade, responded } from "./explorer.physics.js";
import { button, counted, html, mw, named, number, set, sum } from "./explorer.text.js";

class Explorer {
  /** @param {HTMLElement} root @param {Data} data */
  constructor(root, data) {
    const { threat, slider } = (this.data = data);
    const place = [...document.querySelectorAll(root.localName)].indexOf(root);
    this.suffix = place > 0 ? place + 1 : ""; // of its keys in the URL, which a page's explorers share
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
    this.said = html("div", { class: "gx-said", role: "status", "aria-live": "polite" });
    this.cover = html("p", { class: "gx-small" });
    this.views = /** @type {View[]} */ (data.devices ? ["plain", "devices"] : ["plain"]).map((view) =>
      button("", () => this.change({ view: this.state.view === view ? "cascade" : view }), { "data-view": view }),
    );
    this.site = html("select", { "aria-label": "The line with the device" });
    slider.lines.forEach((line) => this.site.add(new Option(`line ${line}`, String(line))));
    this.site.onchange = () => (
      this.show(false),
      this.map.visit([+this.site.value]),
      this.map.explain(+this.site.value)
    );
    this.factor = html("input", {
      type: "range",
      min: slider.low,
      max: slider.high,
      step: "any",
      "aria-label": "The factor on its reactance",
    });
    this.factor.oninput = () => this.slide(+this.factor.value);
    this.factor.onchange = () => this.remember();
    const hint = html("p", { class: "gx-small" }, "Slide to put a factor on its reactance. More pushes flow away.");
    this.rule = html("select", {}, new Option("stop (exclude)", "exclude"), new Option("rescale (balance)", "balance"));
    this.rule.onchange = () => this.change({ rule: this.rule.value, stage: 0, view: "cascade" });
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
    numbered.onchange = () => ((this.map.numbered = numbered.checked), this.map.label());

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
      html("div", {}, this.status),
      html("div", hide(slider.lines.length), html("b", {}, "Steer by hand "), this.site, this.factor, hint),
      html("div", {}, html("b", {}, "The operator's best response"), ...this.views, this.cover),
      html(
        "div",
        hide(data.worst.attack),
        html(
          "p",
          {},
          html("b", {}, "A challenge. "),
          `Which attack on ${threat.k > 1 ? "up to " : ""}${counted(threat.k, "line")} sheds the most, even after the best response with no devices?`,
        ),
        row(
          button("Score my attack", () => this.score()),
          this.reveal,
        ),
        this.verdict,
      ),
      html("div", {}, html("label", {}, "If the grid splits, ", this.rule)),
    );
    this.map.element.onkeydown = (event) => event.key === "Escape" && this.status.focus();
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
            button("Reset", () => this.change(this.blank())),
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
    addEventListener("hashchange", () => this.recall());
    this.map.place();
    this.show(false);
    if (this.recall()) root.scrollIntoView();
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
        ["#000", "dark", 50],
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

  /** Once all the devices are in use, the one that was set first moves here. @param {number} value */
  slide(value) {
    const { low, high, count } = this.data.slider,
      line = +this.site.value;
    const digits = Math.ceil(2 - Math.log10(high - low)); // finer than an arrow key's step
    const factor = Math.max(low, Math.min(high, +value.toFixed(digits)));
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

  /** @param {number[]} cut @param {[number, number][]} setting @param {View} view */
  tell(cut, setting, view) {
    this.change({ ...this.blank(), cut, setting: new Map(setting), view });
    for (const part of [this.map.element, this.status]) part.scrollIntoView({ block: "nearest" });
    this.map.visit([...cut, ...this.map.frame.over, ...this.map.frame.setting.keys()]);
    if (view === "cascade" && !matchMedia("(prefers-reduced-motion: reduce)").matches) this.animate(true);
  }

  /** What the library worked out for an attack: its replies with no devices and with them, and the lines failed.
   * @param {number[]} cut */
  answer(cut) {
    const [plain, tweaked, ...trips] = this.data.answers[String(cut)] ?? [];
    return {
      replies: [plain, tweaked].map((n) => (typeof n === "number" ? this.data.replies[n] : null)),
      failed: [...cut, ...trips],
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
      { replies, failed } = this.answer(state.cut),
      staged = this.stageFrame();
    const reply = state.view === "cascade" ? null : replies[+(state.view === "devices")];
    if (!reply) state.view = "cascade";
    const frame = reply ? responded(data, failed, reply) : staged;
    this.map.show(frame, state.cut);
    this.status.replaceChildren(...this.account(frame, reply));
    if (aloud) this.said.textContent = this.status.textContent;
    set(this.back, { "aria-disabled": !state.stage && !reply });
    set(this.next, { "aria-disabled": staged.last && !reply });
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
    this.rule.value = state.rule;
  }

  /** What the map shows, in words. @param {Frame} frame @param {Reply | null} reply */
  account({ over, out, island, dark, shed_mw, split, singular, setting, opened }, reply) {
    const { cut, stage } = this.state,
      pieces = new Set(island).size,
      unlit = dark.filter(Boolean).length;
    const head = reply
      ? "A best response."
      : stage
        ? `After stage ${stage}.`
        : cut.length
          ? `You cut ${named(cut)}.`
          : "Click or tap a line to cut it.";
    const verb = over.length > 1 ? "are over their limits" : "is over its limit";
    const parts = [
      reply &&
        `With ${cut.length ? named(cut) : "no line"} cut, it serves ${mw(this.load_mw - reply[0])}, and sheds ${mw(reply[0])}.`,
      ...[...setting].map(([line, factor]) => `A device gives line ${line} a factor of ${+factor.toFixed(4)}.`),
      opened.length && `It opens ${named(opened)}.`,
      out.size > cut.length + opened.length &&
        `${counted(out.size - cut.length - opened.length, "line has", "lines have")} tripped.`,
      pieces > 1 &&
        `The grid is in ${pieces} islands${unlit ? `, with ${counted(unlit, "dark bus", "dark buses")}` : ""}.`,
      !reply && !split && sum(shed_mw) > 1e-3 && `With nobody acting, ${mw(sum(shed_mw))} of load is lost.`,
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
        `No line is over its limit${stage ? ", so the cascade ends" : ""}.`,
      !reply &&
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
        threat: { k, stages, islanding },
        devices,
      } = this.data,
      { cut, setting } = this.state;
    const when = `The threat is up to ${counted(k, "line")}. The operator acts after ${counted(stages, "stage")}${stages ? " of trips" : ", before any line trips"}. The rule for splits is '${islanding}'. `;
    const own = setting.size ? "Your setting by hand is left out of this. " : "";
    if (covered) return [when, own, "Press a response to see it on the map."];
    const ruledOut = this.isRuledOut(),
      list = `[${cut.join(", ")}]`;
    const out = stages ? `gt.cascade(grid, ${list}, ${stages}, "${ruledOut ? "balance" : islanding}").failed` : list;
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
    if (!cut.length || cut.length > threat.k)
      text = `Cut ${threat.k > 1 ? "1 to " : ""}${counted(threat.k, "line")}, and score again.`;
    else if (cut.some((line) => threat.lines?.includes(line) === false))
      text = `Only ${named(threat.lines ?? [])} can be attacked.`;
    else if (own_mw !== undefined && worst_mw !== undefined) {
      const worse = Object.values(answers).filter(([plain]) => replies[plain][0] > own_mw + 1e-3).length;
      text = worse
        ? `Once the operator has acted, yours sheds ${mw(own_mw)}, which is ${Math.floor((100 * own_mw) / worst_mw)}% of ${target}. ${counted(worse, "known attack sheds", "known attacks shed")} more.`
        : `Well done. Yours sheds ${mw(own_mw)}, and matches ${target}.`;
    } else if (this.isRuledOut())
      text = "The rule 'exclude' rules this attack out. Try one that leaves the grid whole.";
    this.verdict.textContent = text;
    this.reveal.hidden = false;
  }

  /** Keep the state in the URL's fragment, where the URL is a page's own and not a notebook's. */
  remember() {
    if (document.querySelector("#jupyter-config-data")) return;
    const { cut, setting, rule, stage, view } = this.state;
    const fragment = new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : "");
    const values = {
      cut: cut.join(),
      set: [...setting].map((pair) => pair.join(":")).join(),
      stage: stage || "",
      rule: rule === this.data.threat.islanding ? "" : rule,
      view: view === "cascade" ? "" : view,
    };
    for (const [key, value] of Object.entries(values))
      value ? fragment.set(key + this.suffix, String(value)) : fragment.delete(key + this.suffix);
    try {
      history.replaceState(history.state, "", `#${decodeURIComponent(String(fragment))}`);
    } catch {} // a sandboxed frame has no URL to write to
  }

  /** Whatever in the fragment does not fit this grid is dropped. */
  recall() {
    if (location.hash.length > 1 && !location.hash.includes("=")) return false; // a link to a heading
    const fragment = new URLSearchParams(location.hash.slice(1)),
      { lines, slider } = this.data,
      before = JSON.stringify(this.state);
    const [cut, factors, stage, rule, view] = ["cut", "set", "stage", "rule", "view"].map(
      (key) => fragment.get(key + this.suffix) ?? "",
    );
    if (!(cut + factors + stage + rule + view) && before === JSON.stringify(this.blank()) && !this.state.setting.size)
      return false;
    const setting = factors
      .split(",")
      .map((pair) => /** @type {[number, number]} */ (pair.split(":").map(Number)))
      .filter(
        ([line, factor]) => slider.lines.includes(line) && factor >= slider.low - 1e-9 && factor <= slider.high + 1e-9,
      )
      .slice(0, slider.count);
    this.change(
      {
        cut: [...new Set(cut.split(",").map(Number))].filter((line) => lines[line - 1]?.live).sort((a, b) => a - b),
        setting: new Map(setting),
        stage: Math.max(0, Math.floor(+stage) || 0),
        rule: rule === "exclude" || rule === "balance" ? rule : this.data.threat.islanding,
        view: view === "plain" || view === "devices" ? view : "cascade",
      },
      false,
    );
    this.map.visit(this.state.cut);
    return true;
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
