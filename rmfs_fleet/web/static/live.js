
// The live page: joining the stream to the floor, the panels and the controls.

const DONE_SHOWN_MS = 4000;

class Live {
  constructor() {
    this.selection = new Selection(this);
    const onNews = {
      floor: (site) => this.takeFloor(site),
      moved: (moved) => this.traffic.takeMoved(moved),
      frame: (frame) => this.takeFrame(frame),
      status: (status) => this.takeStatus(status),
    };
    this.link = new Link("v1/frames", onNews, () => this.showControls());
    this.listen();
  }

  // The view and the selection outlast a lost connection, unless the floor is another.
  takeFloor(site) {
    if (JSON.stringify(site) === JSON.stringify(this.site)) return;
    const floor = new Floor({ rows: site.rows, oneWay: site.one_way });
    Object.assign(this, { site, floor, traffic: new Traffic(floor, site.tick_s), status: null, closed: new Set(), busy: [], helpless: [] });
    if (this.stage) this.stage.show(floor);
    else this.stage = new Stage(byId("floor"), floor, { onClick: (position) => this.selection.choose(this.choiceAt(position)), onMove: () => this.redraw() });
    this.selection.choose(null);
    byId("lane-key").hidden = !site.one_way.length;
    byId("charger-key").hidden = !site.rows.some((row) => row.includes("C"));
    byId("stow-key").hidden = !site.rows.some((row) => row.includes("R"));
    byId("picker-key").hidden = !site.has_picking;
  }

  takeFrame(frame) {
    this.traffic.takeFrame(frame, performance.now());
    this.isPaused = frame.is_paused;
    this.showPause();
    this.redraw();
  }

  takeStatus(status) {
    const numbered = (point) => this.floor.cellAt(point);
    this.status = status;
    this.closed = new Set(status.closed.map(numbered));
    this.busy = (status.picking?.stations ?? []).filter((each) => each.pick).map((each) => numbered(each.cell));
    this.helpless = status.agvs.filter((each) => each.needs_help).map((each) => each.agv);
    this.traffic.takeStatus(status);
    fillPanels(status, (choice) => this.goTo(choice));
    this.selection.refresh();
  }

  showPause() {
    say(byId("pause"), this.isPaused ? "Resume the fleet" : "Pause the fleet");
    document.body.classList.toggle("paused", this.isPaused);
  }

  showControls() {
    byId("pause").disabled = byId("wanted").disabled = !this.link.isUp;
    this.selection.refresh();
  }

  choiceAt(position) {
    const { floor, traffic } = this;
    const agv = this.stage.nearest(traffic.agvs.values(), position, 0.55);
    if (agv) return { agv: agv.id };
    return floor.contains(position) ? this.choiceIn(floor.cellAt(position)) : null;
  }

  choiceIn(cell) {
    const pod = this.traffic.podIn(cell);
    return pod === null ? { cell } : { pod };
  }

  // Selects something whose cell is given as [x, y], and brings it into view.
  goTo({ agv, pod, cell }) {
    const { floor, selection } = this;
    selection.choose(pod ? { pod: floor.cellAt(pod) } : cell ? this.choiceIn(floor.cellAt(cell)) : { agv });
    if (selection.position) this.stage.move((view) => view.centre(selection.position));
    byId("selection").scrollIntoView({ block: "nearest" });
  }

  async find(text) {
    const cell = /^\[?(\d+)[, ]+(\d+)\]?$/.exec(text)?.slice(1).map(Number);
    if (this.status.agvs.some(({ agv }) => agv === text)) return this.goTo({ agv: text });
    if (cell && this.floor.contains(cell)) return this.goTo({ cell });
    const found = this.site.has_picking && await this.link.ask("GET", `v1/pods?${new URLSearchParams({ label: text })}`).catch(() => null);
    if (found?.items?.length) return this.goTo({ pod: found.items[0].pod });
    this.tell(`Found no AGV, cell or label "${text}".`, true);
  }

  // Whether it was done.
  async request(done, ...request) {
    try {
      await this.link.ask(...request);
    } catch (refusal) {
      this.tell(refusal.message, true);
      return false;
    }
    this.tell(done, false);
    return true;
  }

  // A refusal stays until it is dismissed.
  tell(text, isRefusal) {
    clearTimeout(this.fading);
    Object.assign(byId("answer"), { hidden: false, className: isRefusal ? "refusal" : "" });
    say(byId("answer-text"), text);
    if (!isRefusal) this.fading = setTimeout(() => { byId("answer").hidden = true; }, DONE_SHOWN_MS);
  }

  listen() {
    for (const [id, factor] of [["zoom-in", 1.6], ["zoom-out", 1 / 1.6], ["fit", 0]]) byId(id).onclick = () => this.stage?.move((view) => view.zoom(factor));
    byId("pause").onclick = oncePerGesture(() => this.request(this.isPaused ? "Resumed." : "Paused.", "PUT", "v1/pause", { paused: !this.isPaused }));
    byId("dismiss").onclick = () => { byId("answer").hidden = true; };
    byId("find").onsubmit = (event) => {
      event.preventDefault();
      if (byId("wanted").value.trim()) this.find(byId("wanted").value.trim());
    };
    onkeydown = (event) => {
      if (event.key === "Escape") this.selection.choose(null);
      if (event.key === "Enter" && event.repeat) event.preventDefault();
    };
  }

  // A page on which nothing moves draws nothing.
  redraw() {
    this.nextFrame ??= requestAnimationFrame((now) => {
      this.nextFrame = null;
      if (this.stage) this.draw(now);
      if (this.traffic?.isGliding) this.redraw();
    });
  }

  draw(now) {
    const { stage, traffic, selection } = this;
    traffic.glide(now);
    stage.drawFloor(traffic.flipped);
    stage.drawClosed(this.closed);
    stage.drawPickers(this.busy);
    stage.drawRoute(selection.routeAhead);
    stage.drawAgvs([...traffic.agvs.values()]);
    for (const agv of this.helpless.map((id) => traffic.agvs.get(id))) if (agv) stage.ring([agv.x, agv.y], { colour: COLOURS.alarm, width: 3, dashes: [5, 3] });
    if (selection.position) stage.ring(selection.position);
  }
}

const live = new Live();
