
// What is selected. Selecting changes nothing; only buttons do.

class Selection {
  constructor(live) {
    Object.assign(this, { live, choice: null, subject: null, route: [], list: new PagedList(byId("holdings"), live) });
    this.watcher = new Watcher((known, error) => this.take(known, error));
    byId("deselect").onclick = () => this.choose(null);
  }

  choose(choice) {
    const subject = choice && SUBJECTS[choice.kind](this.live, choice.id, choice.kind);
    Object.assign(this, { choice, subject, known: null, trouble: "", route: [] });
    this.watcher.ask(subject?.load ?? null);
    this.list.show(subject?.rows || null, subject?.whenEmpty);
    this.show();
  }

  get position() {
    return this.subject?.position?.(this.known) ?? null;
  }

  // The route from where the AGV is drawn, without the cells that it has passed since.
  get routeAhead() {
    const { position, route } = this;
    if (!position || !route.length) return [];
    const distance = ([x, y]) => Math.hypot(x - position[0], y - position[1]);
    // A route may come back the same way, so only its next few cells are looked at.
    const reached = route.slice(this.passed, this.passed + 3).findIndex((point) => distance(point) <= 0.5);
    this.passed += reached + 1;
    return [position, ...route.slice(this.passed)];
  }

  // A failure leaves the last answer, and the next status asks again.
  take(known, error) {
    this.trouble = error?.message;
    if (known) Object.assign(this, { known, route: (known.route ?? []).map(middleOf), passed: 0 });
    this.show();
  }

  refresh(isAtOnce) {
    this.show();
    this.list.refresh(isAtOnce);
    if (this.live.link.isUp) this.watcher.refresh(isAtOnce);
  }

  show() {
    const { subject, live } = this;
    byId("selection").hidden = !subject;
    live.redraw();
    if (!subject) return;
    const { title, details, actions } = subject.describe(this.known);
    say(byId("selected"), title);
    fillList(byId("details"), [...details, ["Not read", this.trouble]].filter(([, value]) => value));
    live.actions.fill(byId("actions"), actions);
  }
}
