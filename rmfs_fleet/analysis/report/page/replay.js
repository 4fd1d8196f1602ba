
// The replay: the run's moments, on the stage.

const ZOOM_STEP = 1.6;
const PAN_STEP_PX = 60;
// The AGV that is followed keeps this share of the view between itself and each edge.
const FOLLOWING_MARGIN = 0.3;

class Replay extends Stage {
  constructor(canvas, onChange) {
    super(canvas, floor, { onClick: (position) => this.choose(this.nearest(this.markers(), position, 1)?.agv), wheelNeedsCtrl: true });
    Object.assign(this, { onChange, tick: 0, chosen: null, mark: null, isPlaying: false, isFollowing: true });
    canvas.onkeydown = (event) => this.onKey(event);
    let before = null;
    const onFrame = (now) => {
      if (this.isPlaying && before !== null) {
        this.seek(this.tick + (Math.min(now - before, 250) / 1000) * byId("speed").value / content.tickS);
      }
      before = now;
      if (this.isStale) this.draw();
      requestAnimationFrame(onFrame);
    };
    requestAnimationFrame(onFrame);
  }

  seek(tick, mark = null) {
    this.tick = Math.max(0, Math.min(LAST_TICK, tick));
    this.isPlaying &&= this.tick < LAST_TICK;
    this.mark = mark ?? this.mark;
    this.isStale = true;
  }

  toggle() {
    this.isPlaying = !this.isPlaying;
    this.seek(this.isPlaying && this.tick >= LAST_TICK ? 0 : this.tick);
  }

  choose(agv) {
    Object.assign(this, { chosen: agv ?? null, mark: null, isFollowing: true, isStale: true });
  }

  // For a button further down the page.
  reveal(agv, tick, mark = null) {
    this.choose(agv);
    this.seek(tick, mark);
    byId("replay").scrollIntoView();
  }

  zoom(times) {
    this.move((view) => view.zoom(ZOOM_STEP ** times));
  }

  setFollowing(isFollowing) {
    Object.assign(this, { isFollowing, isStale: true });
  }

  onDrag() {
    this.setFollowing(false);
  }

  onKey(event) {
    const pan = (across, down) => () => {
      this.setFollowing(false);
      this.move((view) => view.pan(across * PAN_STEP_PX, down * PAN_STEP_PX));
    };
    const action = {
      ArrowLeft: pan(1, 0), ArrowRight: pan(-1, 0), ArrowUp: pan(0, 1), ArrowDown: pan(0, -1),
      "+": () => this.zoom(1), "=": () => this.zoom(1), "-": () => this.zoom(-1), " ": () => this.toggle(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  // The view moves no more than it must, since the floor is then drawn again.
  follow(position) {
    const { view } = this;
    const [[x, y], { left, top }] = [view.point(...position), view];
    const inwards = (at, size) => Math.max(FOLLOWING_MARGIN * size, Math.min((1 - FOLLOWING_MARGIN) * size, at)) - at;
    view.pan(inwards(x, view.width), inwards(y, view.height));
    this.isBackdropStale ||= view.left !== left || view.top !== top;
  }

  markers() {
    const { tick } = this;
    return agvs.filter((agv) => !agv.isOffAt(tick)).map((agv) => {
      const [[x, y], [across, down]] = [agv.positionAt(tick), agv.headingAt(tick)];
      return { agv, x, y, across, down, load: agv.loadAt(tick) };
    });
  }

  routeOf(agv) {
    const end = Math.min(agv.jobAt(this.tick)?.done ?? Infinity, agv.cells.length - 1);
    const ahead = Array.from(agv.cells.subarray(Math.ceil(this.tick), end + 1), (cell) => floor.centreOf(cell));
    return [agv.positionAt(this.tick), ...ahead];
  }

  draw() {
    const { tick, chosen } = this;
    const isShown = chosen && !chosen.isOffAt(tick);
    if (isShown && this.isFollowing) this.follow(chosen.positionAt(tick));
    const flips = content.flips.filter(([, ticks]) => countWhile(ticks, (each) => each <= tick) % 2);
    this.drawFloor(new Set(flips.map(([cell]) => cell)));
    if (content.hasPicking) this.drawPickers(picksAt(tick).map((pick) => pick.station));
    if (isShown) this.drawRoute(this.routeOf(chosen));
    this.drawAgvs(this.markers());
    if (isShown) this.ring(chosen.positionAt(tick));
    if (this.mark) this.ring(this.mark.map((each) => each + 0.5), { dashes: [4, 3] });
    this.onChange(this);
  }
}
