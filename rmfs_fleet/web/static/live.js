
// The live page: joining the stream to the floor, the panels and the controls.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Live {
  constructor() {
    const onNews = {
      floor: (site) => this.takeFloor(site),
      moved: (moved) => this.traffic.takeMoved(moved),
      frame: (frame) => this.takeFrame(frame),
      status: (status) => this.takeStatus(status),
    };
    this.link = new Link("v1/frames", onNews, () => this.refresh(true));
    this.actions = new Actions(this.link, () => this.refresh(true));
    this.selection = new Selection(this);
    this.panels = new Panels(this);
    this.search = new Search(this);
    this.listen();
  }

  get stations() {
    return this.status.picking?.stations ?? [];
  }

  closersOf(cell) {
    return this.status.closures.find((each) => isSame(each.cell, cell))?.by ?? [];
  }

  // The view and the selection outlast a lost connection or a new token, unless the floor is another.
  takeFloor({ may_act: _, ...site }) {
    if (JSON.stringify(site) === JSON.stringify(this.site)) return;
    const floor = new Floor({ rows: site.rows, oneWay: site.one_way });
    Object.assign(this, { site, floor, traffic: new Traffic(floor, site.tick_s), status: null });
    this.marked = { closed: [], closedStations: [], busy: [], helpless: [] };
    const onClick = (position) => this.status && this.selection.choose(this.choiceAt(position));
    if (this.stage) this.stage.show(floor);
    else this.stage = new Stage(byId("floor"), floor, { onClick, onMove: () => this.redraw() });
    this.selection.choose(null);
    this.panels.tab = null;
    byId("asking").close();
    byId("lane-key").hidden = !site.one_way.length;
    byId("charger-key").hidden = !site.rows.some((row) => row.includes("C"));
    byId("stow-key").hidden = !site.rows.some((row) => row.includes("R"));
    byId("picker-key").hidden = byId("shut-key").hidden = !site.has_picking;
  }

  takeFrame(frame) {
    this.traffic.takeFrame(frame, performance.now());
    this.isPaused = frame.is_paused;
    this.showPause();
    this.redraw();
  }

  takeStatus(status) {
    // A status has no AGVs until the fleet starts, which waits for each to report or be declared off the floor.
    const awaited = ([agv, cell]) => ({ agv, cell, activity: "not started", is_in_service: true });
    this.status = status.agvs.length ? status : { ...status, agvs: this.site.homes.map(awaited) };
    const cellsOf = (stations) => stations.map((each) => this.floor.cellAt(each.cell));
    this.marked = {
      closed: status.closed.map((cell) => this.floor.cellAt(cell)),
      closedStations: cellsOf(this.stations.filter((each) => !each.is_open)),
      busy: cellsOf(this.stations.filter((each) => each.pick)),
      helpless: status.agvs.filter((each) => each.needs_help).map((each) => each.agv),
    };
    this.traffic.takeStatus(status);
    fillRecent(status);
    this.refresh(false);
  }

  refresh(isAtOnce) {
    byId("wanted").disabled = !this.link.isUp;
    this.showPause();
    if (!this.status) return;
    this.panels.refresh(isAtOnce);
    this.selection.refresh(isAtOnce);
  }

  showPause() {
    this.actions.bind(byId("pause"), setPaused(!this.isPaused));
    document.body.classList.toggle("paused", Boolean(this.isPaused));
  }

  // A station comes before the AGV on it, since it seldom lacks one.
  choiceAt(position) {
    const cell = this.floor.contains(position) && position.map(Math.floor);
    const agv = !(cell && this.isStation(cell)) && this.stage.nearest(this.traffic.agvs.values(), position, 0.55);
    if (agv) return choiceOf("agv", agv.id);
    return cell ? this.choiceIn(cell) : null;
  }

  choiceIn(cell) {
    const standing = this.traffic.podIn(this.floor.cellAt(cell));
    const stray = this.status.strays.find((each) => isSame(each.cell, cell));
    const pod = stray?.pod ?? (standing !== null && pointOf(this.floor, standing));
    return pod && !this.isStation(cell) ? choiceOf("pod", pod) : choiceOf("cell", cell);
  }

  isStation([x, y]) {
    return "SR".includes(this.floor.rows[y][x]);
  }

  // Selects something, and brings it into view.
  goTo(choice) {
    this.selection.choose(choice);
    this.centreSelection();
    byId("selection").scrollIntoView({ block: "nearest" });
    // The next press of Tab then reaches its buttons.
    if (document.activeElement !== byId("wanted")) byId("selected").focus({ preventScroll: true });
  }

  centreSelection() {
    const { position } = this.selection;
    if (position) this.stage.move((view) => view.centre(position));
  }

  stepSelection([across, down]) {
    const [x, y] = (this.selection.position ?? [-across, -down]).map(Math.floor);
    if (!this.floor.contains([x + across, y + down])) return;
    this.selection.choose(this.choiceIn([x + across, y + down]));
    this.centreSelection();
  }

  listen() {
    for (const [id, factor] of [["zoom-in", 1.6], ["zoom-out", 1 / 1.6], ["fit", 0]]) {
      byId(id).onclick = () => this.stage?.move((view) => view.zoom(factor));
    }
    byId("floor").onkeydown = (event) => {
      if (!(ARROWS[event.key] && this.status)) return;
      event.preventDefault();
      this.stepSelection(ARROWS[event.key]);
    };
    onkeydown = (event) => {
      if (event.key === "Escape" && !event.target.closest("dialog, #sign-in")) this.selection.choose(null);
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
    const { stage, traffic, selection, marked } = this;
    traffic.glide(now);
    const agvs = [...traffic.agvs.values()];
    const markersOf = (ids) => ids.map((id) => traffic.agvs.get(id)).filter(Boolean);
    const helpless = markersOf(marked.helpless);
    const chosen = markersOf(selection.choice?.kind === "agv" ? [selection.choice.id] : []);
    stage.drawFloor(traffic.flipped);
    stage.drawPickers(marked.busy);
    drawClosedStations(stage, marked.closedStations);
    stage.drawClosed(marked.closed);
    stage.drawRoute(selection.routeAhead);
    stage.drawAgvs(agvs);
    for (const { x, y } of helpless) stage.ring([x, y], { colour: COLOURS.alarm, width: 3, dashes: [5, 3] });
    if (selection.position) stage.ring(selection.position);
    drawNames(stage, agvs, [...chosen, ...helpless]);
  }
}

const live = new Live();
