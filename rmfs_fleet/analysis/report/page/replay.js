
// The replay. The floor is drawn once, so a frame costs only its AGVs, and the pods that have moved.

class Replay {
  constructor(canvas, onChange) {
    Object.assign(this, { canvas, onChange, tick: 0, chosen: null, mark: null, isPlaying: false, isStale: true });
    this.backdrop = document.createElement("canvas");
    this.resize();
    this.listen();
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

  resize() {
    this.context = fitted(this.canvas);
    this.view = new View(this.canvas);
    this.move(() => {});
  }

  move(change) {
    change(this.view);
    this.isBackdropStale = this.isStale = true;
  }

  listen() {
    const { canvas } = this;
    let dragged = 0;
    canvas.onpointerdown = () => { dragged = 0; };
    canvas.onpointermove = ({ buttons, movementX, movementY }) => {
      if (!buttons) return;
      dragged += Math.hypot(movementX, movementY);
      this.move((view) => view.pan(movementX, movementY));
    };
    canvas.onclick = ({ offsetX, offsetY }) => dragged < 5 && this.choose(this.nearest(offsetX, offsetY));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.move((view) => view.zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.offsetX, event.offsetY));
    }, { passive: false });
  }

  nearest(x, y) {
    let [best, least] = [null, Math.max(12, this.view.side)];
    for (const agv of agvs) {
      if (agv.isOffAt(this.tick)) continue;
      const [left, top] = this.view.square(...agv.positionAt(this.tick), 0);
      const distance = Math.hypot(left - x, top - y);
      if (distance < least) [best, least] = [agv, distance];
    }
    return best;
  }

  draw() {
    const { context, view, tick, backdrop } = this;
    if (this.isBackdropStale) {
      [backdrop.width, backdrop.height] = [this.canvas.width, this.canvas.height];
      const behind = backdrop.getContext("2d");
      behind.setTransform(context.getTransform());
      drawFloor(behind, view);
    }
    this.isBackdropStale = this.isStale = false;
    context.clearRect(0, 0, view.width, view.height);
    context.drawImage(backdrop, 0, 0, view.width, view.height);
    const byLoad = [[], [], []];
    for (const [cell, ticks] of content.flips) {
      if (countWhile(ticks, (each) => each <= tick) % 2) drawPlace(context, view, cell, content.rows[rowOf(cell)][columnOf(cell)] !== "P");
    }
    if (content.hasPicking) this.drawPickers();
    for (const agv of agvs) {
      if (agv.isOffAt(tick)) continue;
      byLoad[agv.loadAt(tick)].push(agv.positionAt(tick));
    }
    const isShown = this.chosen && !this.chosen.isOffAt(tick);
    if (isShown) this.drawRoute(this.chosen);
    this.drawAgvs(byLoad);
    if (view.side >= SMALLEST_MARKED_CELL) this.drawHeadings();
    if (isShown) this.ring(this.chosen.positionAt(tick), []);
    if (this.mark) this.ring(this.mark.map((each) => each + 0.5), [4, 3]);
    this.onChange(this);
  }

  // A frame, which shows round the pod too.
  drawPickers() {
    const { context, view, tick } = this;
    Object.assign(context, { strokeStyle: COLOURS.picking, lineWidth: Math.max(2, 0.2 * view.side) });
    for (const { station } of picksAt(tick)) context.strokeRect(...view.squareOf(station, 1.25));
  }

  // Shapes tell the loads apart as well as colours do.
  drawAgvs([empty, loaded, returning]) {
    const { context, view } = this;
    const fill = (colour, positions, size) => {
      context.fillStyle = colour;
      for (const [x, y] of positions) context.fillRect(...view.square(x, y, size));
    };
    fill(COLOURS.loaded, loaded, 0.9);
    fill(COLOURS.returning, returning, 0.9);
    fill("#fff", returning, 0.45);
    context.fillStyle = COLOURS.empty;
    for (const [x, y] of empty) {
      context.beginPath();
      context.arc(...view.square(x, y, 0).slice(0, 2), 0.4 * view.side, 0, 2 * Math.PI);
      context.fill();
    }
  }

  // A nose, which shows on every load's colour.
  drawHeadings() {
    const { context, view, tick } = this;
    context.beginPath();
    for (const agv of agvs) {
      if (agv.isOffAt(tick)) continue;
      const [[x, y], [across, down]] = [agv.positionAt(tick), agv.headingAt(tick)];
      traceArrow(context, view, [x + 0.38 * across, y + 0.38 * down], [across, down], 0.28);
    }
    context.fillStyle = COLOURS.ink;
    context.fill();
  }

  drawRoute(agv) {
    const { context, view, tick } = this;
    const end = Math.min(agv.jobAt(tick)?.done ?? Infinity, agv.cells.length - 1);
    context.beginPath();
    context.moveTo(...view.square(...agv.positionAt(tick), 0).slice(0, 2));
    for (let next = Math.ceil(tick); next <= end; next++) context.lineTo(...view.squareOf(agv.cells[next], 0).slice(0, 2));
    Object.assign(context, { strokeStyle: "#cc79a7", lineWidth: Math.max(2, 0.22 * view.side), lineJoin: "round" });
    context.stroke();
  }

  ring([x, y], dashes) {
    const { context, view } = this;
    Object.assign(context, { strokeStyle: COLOURS.ink, lineWidth: 2 });
    context.setLineDash(dashes);
    context.beginPath();
    context.arc(...view.square(x, y, 0).slice(0, 2), Math.max(8, 0.85 * view.side), 0, 2 * Math.PI);
    context.stroke();
    context.setLineDash([]);
  }
}
