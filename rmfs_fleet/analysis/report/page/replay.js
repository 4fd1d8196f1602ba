
// The replay: the run's moments, on the stage.

class Replay extends Stage {
  constructor(canvas, onChange) {
    super(canvas, floor, { onClick: (position) => this.choose(this.nearest(this.markers(), position, 1)?.agv), wheelNeedsCtrl: true });
    Object.assign(this, { onChange, tick: 0, chosen: null, mark: null, isPlaying: false });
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
    Object.assign(this, { chosen: agv ?? null, mark: null, isStale: true });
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
    const flips = content.flips.filter(([, ticks]) => countWhile(ticks, (each) => each <= tick) % 2);
    this.drawFloor(new Set(flips.map(([cell]) => cell)));
    if (content.hasPicking) this.drawPickers(picksAt(tick).map((pick) => pick.station));
    const isShown = chosen && !chosen.isOffAt(tick);
    if (isShown) this.drawRoute(this.routeOf(chosen));
    this.drawAgvs(this.markers());
    if (isShown) this.ring(chosen.positionAt(tick));
    if (this.mark) this.ring(this.mark.map((each) => each + 0.5), { dashes: [4, 3] });
    this.onChange(this);
  }
}
