
// The station page: one person's next pick or stow. Each screen follows from the fleet's desk and the page's memory.

class Station {
  constructor() {
    const wanted = new URLSearchParams(location.search).get("cell");
    Object.assign(this, { wanted, site: null, stations: null, desks: [], line: "", refusal: "", sending: new Set() });
    Object.assign(this, { memory: new Memory(wanted), beeper: new Beeper(), guard: new PressGuard(() => this.show()) });
    const keep = (name) => (news) => {
      this[name] = news;
      this.follow();
    };
    // After a break, even a pick that looks the same may be a new one.
    const floor = (site) => Object.assign(this, { site, booked: "" });
    const onNews = { floor, stations: keep("stations"), desks: keep("desks") };
    this.link = new Link("v1/frames?view=stations", onNews, () => this.follow());
    listenToKeys(this);
    drawKeypad((digit) => this.type(this.typed + digit), () => this.type(this.typed.slice(0, -1)));
    byId("break").onclick = () => this.setOpen(!this.status.is_open);
    byId("correct").onclick = () => this.beginCorrection();
  }

  get desk() {
    return this.desks.find(({ station }) => station.join(",") === this.wanted);
  }

  get status() {
    return this.stations?.all.find(({ cell }) => cell.join(",") === this.wanted);
  }

  get mayAct() {
    return this.link.isUp && this.link.mayAct;
  }

  // The count that is being entered, if that is what the screen shows.
  get form() {
    return this.screen.look === "counting" ? this.memory.form : null;
  }

  get typed() {
    return this.form ? this.form.typed : this.line;
  }

  follow() {
    if (this.link.isUp && this.desk && this.site.confirms) this.memory.follow(this.desk);
    this.show();
  }

  // Screens.

  get screen() {
    const { desk, site, memory } = this;
    if (!this.link.isUp) return this.unlinked;
    if (!site.has_picking) {
      const explanation = "This scenario has no picking, so a pod leaves its station after a fixed time.";
      return { headline: "Nothing to pick here", explanation };
    }
    if (!desk || !this.status) return this.choice;
    const withdrawn = site.confirms && memory.unread(desk);
    if (withdrawn) return this.withdrawal(withdrawn);
    if (memory.form) return this.counting(memory.form.kind === "correction" ? desk.last.pick : desk.pick);
    if (!desk.pick || keyOf(desk.pick) === this.booked) return this.waiting;
    return desk.pick.is_cancelled && site.confirms ? this.cancellation(desk.pick) : this.picking(desk.pick);
  }

  get unlinked() {
    const explanation = "Do not pick or stow. What you have counted is kept, and this page comes back by itself.";
    return this.stations ? { headline: "No connection", explanation, look: "warning" } : { headline: "Connecting" };
  }

  get choice() {
    const explanation = this.wanted && !this.status ? `This floor has no station [${this.wanted}].` : "";
    return { headline: "Choose your station", explanation, choices: this.stations.all.map(({ cell }) => cell) };
  }

  get waiting() {
    const { is_open: isOpen, coming } = this.status;
    const [headline, explanation] = (
      !isOpen ? ["This station is closed", "No pods are sent here until it is opened. Its open orders wait."]
      : this.stations.is_paused ? ["The fleet is paused", "Pods will come once it is resumed."]
      : ["Waiting for a pod", coming ? `${counted(coming, "pod")} for this station.` : "None is on its way."]
    );
    return { headline, explanation };
  }

  picking(pick) {
    const words = wordsFor(pick);
    const screen = { pick, headline: pick.task ? "Task" : words.verb };
    if (!this.site.confirms) {
      return { ...screen, explanation: "Nothing to confirm: in this scenario, picks and stows end by themselves." };
    }
    const closing = this.status.is_open ? "" : " The station is closed, so this is the last.";
    const text = pick.task ? "Done" : `All ${amount(pick.quantity)} ${words.done}`;
    const done = { id: "done", text, key: "F4", act: () => this.confirm(pick, pick.quantity) };
    if (pick.task) return { ...screen, explanation: closing, buttons: [done] };
    const short = { id: "short", text: words.notAll, key: "F2", act: () => this.beginCount("count", pick) };
    const full = { id: "full", text: "Pod is full", act: () => this.beginCount("full", pick) };
    const count = `${outOf(this.memory.scanned, pick)} scanned`;
    const buttons = pick.receipt ? [short, full, done] : [short, done];
    return { ...screen, explanation: words.scan + closing, count, buttons, takesScans: true };
  }

  cancellation(pick) {
    const { undo, undone } = wordsFor(pick);
    const buttons = [
      { id: "short", text: "Enter a count", key: "F2", act: () => this.beginCount("count", pick) },
      { id: "done", text: undone, key: "F4", act: () => this.confirm(pick, 0) },
    ];
    const explanation = `${undo} The pod then leaves.`;
    return { pick, headline: `Stop. ${workOf(pick)} is cancelled`, explanation, buttons, look: "warning" };
  }

  withdrawal(pick) {
    const booked = "Nothing of it is booked, and what is still wanted will be asked for again.";
    const explanation = pick.task ? booked : `${booked} ${wordsFor(pick).undoAway}`;
    const buttons = [{ id: "done", text: "Understood", key: "F4", act: () => this.memory.markRead(pick) }];
    return { pick, headline: `Stop. This ${wordsFor(pick).name} was withdrawn`, explanation, buttons, look: "warning" };
  }

  counting(pick) {
    const { kind, typed } = this.memory.form;
    const { ask, fewer } = wordsFor(pick);
    const lead = { correction: `Correct ${nameOf(pick)}. `, full: "The pod is full. " }[kind] ?? "";
    const buttons = [
      { id: "back", text: "Back", key: "Esc", act: () => { this.memory.form = null; } },
      { id: "done", text: "Book this count", key: "Enter", act: () => this.bookCount(pick) },
    ];
    const [explanation, count] = [pick.is_cancelled ? "" : fewer, `${typed || "_"} of ${amount(pick.quantity)}`];
    return { pick, headline: lead + ask, explanation, count, buttons, look: "counting" };
  }

  // What the person does.

  type(text) {
    const { form } = this;
    if (form) {
      // The first key replaces the count that the scans have given.
      form.typed = form.isSuggested && text.length > form.typed.length ? text.slice(form.typed.length) : text;
      form.isSuggested = false;
    } else {
      this.line = text;
    }
    this.show();
  }

  enter() {
    const { screen, form, typed } = this;
    this.line = "";
    if (!typed && !this.memory.form) return screen.takesScans ? this.hint() : this.show();
    if (this.hindrance) return this.refuse(`Not counted: ${this.hindrance}`);
    if (!form) return this.scan(screen, typed.trim());
    const mayBeAScan = !form.isSuggested && isCodeOf(screen.pick, typed) && this.isCount(screen.pick);
    if (!mayBeAScan) return this.bookCount(screen.pick);
    return this.refuse(`${typed} may be a scan of this item. If it is your count, press F4 or the green button.`);
  }

  // Some scanners end with a second Enter, which must neither book anything nor sound an alarm.
  hint() {
    this.show();
    say(byId("typed"), "Scan an item, or press F4 for all.");
  }

  scan({ pick, takesScans }, code) {
    if (!takesScans) return this.refuse(`Not counted: ${code}. Nothing was asked for.`);
    if (!isCodeOf(pick, code)) {
      const isInOtherCase = code.toLowerCase() === pick.sku.toLowerCase();
      return this.refuse(`Wrong item: ${code}. It is not counted.${isInOtherCase ? " Is Caps Lock on?" : ""}`);
    }
    if (this.memory.scanned === pick.quantity) return this.refuse("Not counted: all have been scanned already.");
    this.refusal = "";
    this.beeper.good();
    this.memory.scanned += 1;
    return this.memory.scanned === pick.quantity ? this.confirm(pick, pick.quantity) : this.show();
  }

  // Why nothing can be booked just now.
  get hindrance() {
    if (!this.link.isUp) return "there was no connection.";
    if (!this.mayAct) return "this token only reads.";
    return this.sending.has(keyOf(this.screen.pick)) ? "the last count was still being booked." : "";
  }

  press(button, event) {
    if (this.hindrance) return this.refuse(`Not done: ${this.hindrance}`);
    if (button.id === "done" && !this.guard.allows(event)) {
      return this.refuse("Not done: the screen had just changed. Read it, and press again.");
    }
    this.refusal = "";
    button.act();
    return this.show();
  }

  beginCount(kind, pick) {
    const scanned = kind !== "correction" && this.memory.scanned;
    this.memory.form = { kind, key: keyOf(pick), typed: scanned ? String(scanned) : "", isSuggested: Boolean(scanned) };
    this.line = "";
  }

  beginCorrection() {
    const { pick, why_final: cause } = this.desk.last;
    if (cause) return this.refuse(`The last ${wordsFor(pick).name} cannot be corrected: ${cause}. Tell a supervisor.`);
    this.refusal = "";
    this.beginCount("correction", pick);
    byId("correct").blur();
    return this.show();
  }

  isCount(pick) {
    return /^(0|[1-9]\d*)$/.test(this.form.typed) && Number(this.form.typed) <= pick.quantity;
  }

  bookCount(pick) {
    const { form } = this;
    if (!this.isCount(pick)) {
      const given = form.typed ? `${form.typed} is not booked. ` : "";
      form.typed = "";
      return this.refuse(`${given}Enter a count from 0 to ${amount(pick.quantity)}.`);
    }
    const count = Number(form.typed);
    return form.kind === "correction" ? this.correct(pick, count) : this.confirm(pick, count, form.kind === "full");
  }

  refuse(text) {
    this.refusal = text;
    this.beeper.bad();
    this.show();
  }

  // What the fleet is asked.

  confirm(pick, count, full = false) {
    const [folder, body] = pick.receipt ? ["stows", { stowed: count, full }] : ["picks", { picked: count }];
    return this.book(pick, count, `v1/${folder}/${pick.number}/confirm`, body);
  }

  correct(pick, count) {
    return this.book(pick, count, `v1/picks/${pick.number}/correct`, { count });
  }

  async book(pick, count, address, body) {
    const { memory } = this;
    const [key, form, sent] = [keyOf(pick), memory.form, { pick, count }];
    [this.refusal, memory.sent] = ["", sent];
    this.sending.add(key);
    this.show();
    try {
      await this.link.ask("POST", address, body);
      if (form?.kind !== "correction") this.booked = key;
      if (memory.form === form) memory.form = null;
    } catch (error) {
      sent.failure = error.message;
    }
    this.sending.delete(key);
    if (sent.failure && !this.isOnDesk(sent)) this.beeper.bad();
    this.show();
  }

  // It shows only under the pick that it is about.
  failureUnder({ pick }) {
    const { sent } = this.memory;
    const isAboutIt = sent?.failure && keyOf(pick) === keyOf(sent.pick) && !this.isOnDesk(sent);
    return isAboutIt ? `Not confirmed, ${nameOf(pick)}. ${sent.failure}` : "";
  }

  isOnDesk({ pick, count }) {
    const { last } = this.desk ?? {};
    return keyOf(last?.pick) === keyOf(pick) && last.count === count;
  }

  // What became of a confirmation that got no good answer.
  get aftermath() {
    const { sent } = this.memory;
    if (!sent?.failure || this.desk.last?.pick.number > sent.pick.number) return "";
    if (this.isOnDesk(sent)) return "Its answer was lost, but it is booked.";
    return `No booking is known of ${bookingOf(sent.pick, sent.count)}.`;
  }

  async setOpen(open) {
    try {
      await this.link.ask("PATCH", `v1/stations/${this.status.cell.join("/")}`, { open });
    } catch (error) {
      this.refuse(`${open ? "Opening" : "Closing"} the station. ${error.message}`);
    }
  }

  // Drawing.

  show() {
    const { screen, status, link: { isUp } } = this;
    const desk = isUp && status ? this.desk : undefined;
    const refusal = this.refusal || this.failureUnder(screen);
    this.guard.watch(`${screen.headline} ${keyOf(screen.pick)}`);
    drawScreen(screen, desk?.slots ?? []);
    const isEnabled = ({ id }) => !this.hindrance && (id !== "done" || this.guard.isSettled);
    drawButtons(screen.buttons ?? [], isEnabled, (button, event) => this.press(button, event));
    const isKept = this.memory.save();
    say(byId("refusal"), refusal);
    say(byId("typed"), this.line || (isKept ? "" : "This browser keeps nothing, so a reload loses the count."));
    byId("work").classList.toggle("refused", Boolean(refusal));
    this.showAround(desk, screen);
  }

  showAround(desk, screen) {
    const { status } = this;
    say(byId("title"), document.title = status ? `Station ${cellName(status.cell)}` : "Stations");
    say(byId("break"), status?.is_open ? "Take a break" : "Back to work");
    say(byId("complete"), desk ? completionOf(desk) : "");
    [byId("change").hidden, byId("break").hidden, document.querySelector("footer").hidden] = [!status, !desk, !desk];
    byId("break").disabled = !this.mayAct;
    byId("correct").disabled = !(this.mayAct && this.site.confirms) || Boolean(this.form);
    drawSlots(desk?.slots ?? [], screen.pick?.slot);
    if (desk) drawFooter(desk, this.aftermath);
  }
}

const station = new Station();
