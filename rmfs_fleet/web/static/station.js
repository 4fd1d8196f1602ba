
// The station page: one picker's next pick or stow.

// A new pick takes no press until the screen and the keys have been left alone for this long.
const SETTLE_MS = 600;
const PICK = {
  name: "Pick", verb: "Pick", whose: "For order", notAll: "Short", into: "",
  short: "How many did you pick? The pod is then taken to have no more.",
  cancelled: "This order is cancelled. Stop picking. How many have you taken out of the pod?",
};
const STOW = {
  name: "Stow", verb: "Put", whose: "From receipt", notAll: "Fewer", into: "into the pod",
  short: "How many did you put in? The rest gets another pod.",
  full: "The pod is full. How many did you put in? The rest gets another pod.",
  cancelled: "This receipt is cancelled. Stop stowing. How many have you put into the pod?",
};
const wordsFor = (pick) => (pick.receipt ? STOW : PICK);

class Station {
  constructor() {
    Object.assign(this, { wanted: new URLSearchParams(location.search).get("cell"), site: null, desks: null, pick: null, key: "", picked: null, isArmed: false });
    const onNews = {
      // After a break, even a pick that looks the same may be a new one.
      floor: (site) => Object.assign(this, { site, key: "" }),
      desks: (desks) => {
        this.desks = desks;
        this.show();
      },
      picks: (picks) => this.take(picks),
    };
    this.link = new Link("v1/frames?view=stations", onNews, () => this.show());
    this.listen();
  }

  get desk() {
    return this.desks?.stations.find(({ cell }) => cell.join(",") === this.wanted);
  }

  get isReady() {
    return Boolean(this.link.isUp && this.site.confirms && this.pick && this.isArmed && !this.isSending && !this.isConfirmed);
  }

  take(picks) {
    const pick = picks.find(({ station }) => station.join(",") === this.wanted) ?? null;
    const key = JSON.stringify(pick);
    if (key !== this.key) {
      Object.assign(this, { pick, key, picked: pick?.is_cancelled ? 0 : null, isFull: false, isSending: false, isConfirmed: false });
      this.settle();
    }
    this.show();
  }

  settle() {
    clearTimeout(this.timer);
    this.isArmed = false;
    this.timer = setTimeout(() => {
      this.isArmed = true;
      this.show();
    }, SETTLE_MS);
  }

  // A press counts only for the pick that was ready when it began.
  notePress() {
    this.pressedFor = this.isReady ? this.key : null;
    if (!this.isArmed) this.settle();
  }

  listen() {
    addEventListener("pointerdown", () => this.notePress(), true);
    addEventListener("keydown", (event) => this.onKey(event), true);
    addEventListener("click", ({ detail, target }) => {
      // A screen reader clicks without a press.
      this.pressedFor = undefined;
      // Enter is then to confirm, not to press the tapped button again.
      if (detail) target.closest("button")?.blur();
    });
    const counts = () => this.isReady && [undefined, this.key].includes(this.pressedFor);
    const onPress = (button, action) => { button.onclick = () => { if (counts()) action(); }; };
    onPress(byId("done"), () => this.confirm());
    // Other buttons then lie under the finger.
    const turnTo = (picked, isFull) => {
      this.settle();
      this.count(picked, isFull);
    };
    onPress(byId("short"), () => turnTo(0));
    onPress(byId("full"), () => turnTo(0, true));
    onPress(byId("report"), () => this.confirm());
    onPress(byId("back"), () => turnTo(null));
    byId("fewer").onclick = () => this.count(this.picked - 1);
    byId("more").onclick = () => this.count(this.picked + 1);
  }

  onKey(event) {
    const { key, target, repeat } = event;
    if (target.closest("form, a") || event.ctrlKey || event.metaKey || event.altKey) return;
    if (repeat) {
      if (key === "Enter" || key === " ") event.preventDefault();
      if (!this.isArmed) this.settle();
      return;
    }
    this.notePress();
    if (key === "Enter" && !target.matches("button")) {
      event.preventDefault();
      if (this.isReady) this.confirm();
    } else if (this.picked === null) {
      if (this.isReady && key.toLowerCase() === "s" && !this.pick.task) this.count(0);
      if (this.isReady && key.toLowerCase() === "f" && this.pick.receipt) this.count(0, true);
    } else if (/^\d$/.test(key)) {
      this.type(Number(key));
    } else {
      const next = { Escape: null, Backspace: Math.floor(this.picked / 10), ArrowUp: this.picked + 1, ArrowDown: this.picked - 1 }[key];
      if (next !== undefined) this.count(next);
    }
  }

  type(digit) {
    const fitting = [10 * this.picked + digit, digit].find((count) => count <= this.mostCounted);
    if (fitting !== undefined) this.count(fitting);
  }

  get mostCounted() {
    return this.pick.quantity - (this.pick.is_cancelled || this.isFull ? 0 : 1);
  }

  // How many were picked of a short or cancelled pick, or null if it is neither. So too for a stow.
  count(picked, isFull = this.isFull) {
    this.isFull = isFull && picked !== null;
    this.picked = picked === null && !this.pick.is_cancelled ? null : Math.max(0, Math.min(this.mostCounted, picked));
    this.show();
  }

  async confirm() {
    const { key, pick, picked, isFull } = this;
    const { name, whose } = wordsFor(pick);
    const [folder, counts] = pick.receipt ? ["stows", { stowed: picked, full: isFull }] : ["picks", { picked }];
    this.isSending = true;
    say(byId("refusal"), "");
    this.show();
    try {
      await this.link.ask("POST", `v1/${folder}/${pick.number}/confirm`, picked === null ? {} : counts);
      const what = pick.task ? `task ${pick.task}` : `${amount(picked ?? pick.quantity)} of ${amount(pick.quantity)} × ${pick.sku}, ${whose.toLowerCase()} ${pick.order || pick.receipt}`;
      say(byId("last"), `Last ${name.toLowerCase()}: ${what}`);
      if (key === this.key) this.isConfirmed = true;
    } catch (refusal) {
      say(byId("refusal"), `${name} no. ${pick.number}. ${refusal.message}`);
    }
    if (key === this.key) this.isSending = false;
    this.show();
  }

  // A headline and a line below it, where there is nothing to pick.
  get message() {
    const { desk, desks, site } = this;
    if (!this.link.isUp) return desks ? ["No connection", "Do not pick or stow. This page comes back by itself."] : ["Connecting", ""];
    if (!site.has_picking) return ["Nothing to pick here", "This scenario has no picking, so a pod leaves its station after a fixed time."];
    if (!desk) return ["Choose your station", this.wanted ? `This floor has no station [${this.wanted}].` : ""];
    if (this.pick && !this.isConfirmed) return null;
    if (!desk.is_open) return ["This station is closed", "No more pods are sent here until it is opened."];
    if (desks.is_paused) return ["The fleet is paused", "Pods will come once it is resumed."];
    return ["Waiting for a pod", desk.coming ? `${counted(desk.coming, "pod")} for this station.` : "None is on its way."];
  }

  show() {
    const { desk, message } = this;
    say(byId("title"), document.title = desk ? `Station ${cellName(desk.cell)}` : "Stations");
    [byId("message").hidden, byId("pick").hidden, byId("change").hidden] = [!message, Boolean(message), !desk];
    this.showChoices(this.link.isUp && !desk ? this.desks.stations : []);
    if (!message) return this.showPick();
    say(byId("headline"), message[0]);
    say(byId("explanation"), message[1]);
  }

  showChoices(stations) {
    const text = JSON.stringify(stations.map(({ cell }) => cell));
    if (text === this.shownChoices) return;
    this.shownChoices = text;
    byId("choices").replaceChildren();
    for (const { cell } of stations) add(byId("choices"), "a", cellName(cell), { href: stationAddress(cell) });
  }

  showPick() {
    const { pick, picked, site: { confirms } } = this;
    const words = wordsFor(pick);
    const texts = {
      quantity: pick.task ? "" : `${amount(pick.quantity)} ×`,
      item: pick.task || pick.sku,
      verb: pick.task ? "Task" : pick.is_cancelled ? "Cancelled" : words.verb,
      into: pick.is_cancelled ? "" : words.into,
      whose: words.whose,
      numbered: `${words.name} no.`,
      "not-all": words.notAll,
      "is-short": this.isFull ? words.full : words.short,
      "is-cancelled": words.cancelled,
      pod: pick.label || cellName(pick.pod),
      "pod-cell": pick.label ? cellName(pick.pod) : "",
      order: pick.order || pick.receipt,
      number: String(pick.number),
      picked: `${amount(picked ?? 0)} of ${amount(pick.quantity)}`,
    };
    for (const [id, text] of Object.entries(texts)) say(byId(id), text);
    const shown = { "for-order": !pick.task, short: !pick.task, full: Boolean(pick.receipt), buttons: confirms && picked === null, counting: confirms && picked !== null, "by-itself": !confirms, closing: !this.desk.is_open, "is-short": !pick.is_cancelled, "is-cancelled": pick.is_cancelled, back: !pick.is_cancelled };
    for (const [id, isShown] of Object.entries(shown)) byId(id).hidden = !isShown;
    byId("pick").classList.toggle("stow", Boolean(pick.receipt));
    // A disabled button would hide its presses, which must keep a new pick waiting.
    for (const id of ["done", "short", "full", "report", "back"]) byId(id).setAttribute("aria-disabled", !this.isReady);
  }
}

const station = new Station();
