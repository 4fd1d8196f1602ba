
// A floor that can be panned and zoomed, and what moves on it. The floor itself is drawn once,
// so a frame costs only its AGVs. A position is in cells from the top left corner.

const [EMPTY, LOADED, RETURNING] = [0, 1, 2];
const LONGEST_CLICK_PX = 6;

class Stage {
  // `wheelNeedsCtrl` leaves the plain wheel to a page that scrolls.
  constructor(canvas, floor, { onClick, onMove, wheelNeedsCtrl }) {
    Object.assign(this, { canvas, onMove, backdrop: document.createElement("canvas") });
    this.show(floor);
    this.followPointers(onClick);
    canvas.addEventListener("wheel", (event) => {
      if (wheelNeedsCtrl && !event.ctrlKey) return;
      event.preventDefault();
      this.move((view) => view.zoom(1.2 ** -Math.sign(event.deltaY), event.offsetX, event.offsetY));
    }, { passive: false });
    new ResizeObserver(() => this.resize()).observe(canvas);
  }

  show(floor) {
    this.floor = floor;
    this.canvas.style.setProperty("--shape", floor.shape);
    this.view = new View(this.canvas, floor);
    this.resize();
  }

  resize() {
    const { canvas, backdrop } = this;
    this.context = fitted(canvas);
    [backdrop.width, backdrop.height] = [canvas.width, canvas.height];
    backdrop.getContext("2d").setTransform(this.context.getTransform());
    this.move((view) => view.resize(canvas));
  }

  move(change) {
    change(this.view);
    this.isBackdropStale = this.isStale = true;
    this.onMove?.();
  }

  // One pointer pans and two zoom. Only a press that did neither is a click.
  followPointers(onClick) {
    const [{ canvas }, pressed] = [this, new Map()];
    let travelled = 0;
    const spread = () => {
      const [[x, y], [otherX, otherY] = [x, y]] = pressed.values();
      return [(x + otherX) / 2, (y + otherY) / 2, Math.hypot(x - otherX, y - otherY)];
    };
    canvas.onpointerdown = ({ button, pointerId, offsetX, offsetY }) => {
      if (button) return;
      travelled = pressed.size ? Infinity : 0;
      pressed.set(pointerId, [offsetX, offsetY]);
      canvas.setPointerCapture(pointerId);
    };
    canvas.onpointermove = ({ pointerId, offsetX, offsetY }) => {
      if (!pressed.has(pointerId)) return;
      const [fromX, fromY, wasApart] = spread();
      pressed.set(pointerId, [offsetX, offsetY]);
      const [x, y, apart] = spread();
      travelled += Math.hypot(x - fromX, y - fromY);
      if (pressed.size === 1 && travelled >= LONGEST_CLICK_PX) this.onDrag?.();
      this.move((view) => {
        view.pan(x - fromX, y - fromY);
        if (wasApart && apart) view.zoom(apart / wasApart, x, y);
      });
    };
    canvas.onpointercancel = ({ pointerId }) => pressed.delete(pointerId);
    canvas.onpointerup = ({ pointerId, offsetX, offsetY }) => {
      if (pressed.delete(pointerId) && travelled < LONGEST_CLICK_PX) onClick(this.view.positionOf(offsetX, offsetY));
    };
  }

  // Begins a frame. `flipped` has the cells that have lost the grid's pod, or gained one.
  drawFloor(flipped) {
    const { context, view, backdrop, floor } = this;
    const behind = backdrop.getContext("2d");
    if (this.isBackdropStale) {
      drawFloor(behind, view);
      this.flipped = new Set();
    }
    if (flipped !== this.flipped) {
      const redraw = (cell) => redrawCell(behind, view, cell, flipped.has(cell) !== (floor.letterOf(cell) === "P"));
      for (const cell of flipped) if (!this.flipped.has(cell)) redraw(cell);
      for (const cell of this.flipped) if (!flipped.has(cell)) redraw(cell);
    }
    Object.assign(this, { flipped, isBackdropStale: false, isStale: false });
    context.clearRect(0, 0, view.width, view.height);
    context.drawImage(backdrop, 0, 0, view.width, view.height);
  }

  // A frame, which shows round the pod too.
  drawPickers(stations) {
    const { context, view } = this;
    Object.assign(context, { strokeStyle: COLOURS.picking, lineWidth: Math.max(2, 0.2 * view.side) });
    for (const station of stations) context.strokeRect(...view.squareOf(station, 1.25));
  }

  drawClosed(cells) {
    const { context, view } = this;
    Object.assign(context, { fillStyle: COLOURS.closed, strokeStyle: COLOURS.alarm, lineWidth: Math.max(1, 0.1 * view.side) });
    for (const cell of cells) {
      const [left, top, side] = view.squareOf(cell, 0.6);
      context.fillRect(...view.squareOf(cell, 1));
      context.beginPath();
      context.moveTo(left, top);
      context.lineTo(left + side, top + side);
      context.moveTo(left + side, top);
      context.lineTo(left, top + side);
      context.stroke();
    }
  }

  // Each has `x`, `y`, a `load`, and how far it points `across` and `down`.
  // Shapes tell the loads apart as well as colours do.
  drawAgvs(agvs) {
    const { context, view } = this;
    const shown = agvs.filter(({ x, y }) => view.shows(x, y));
    // On a very large floor they would vanish.
    const scale = Math.max(1, 3.5 / view.side);
    const fill = (colour, wanted, size) => {
      context.fillStyle = colour;
      for (const { x, y, load } of shown) if (load === wanted) context.fillRect(...view.square(x, y, size * scale));
    };
    fill(COLOURS.loaded, LOADED, 0.9);
    fill(COLOURS.returning, RETURNING, 0.9);
    fill("#fff", RETURNING, 0.45);
    context.fillStyle = COLOURS.empty;
    for (const { x, y, load } of shown) {
      if (load !== EMPTY) continue;
      context.beginPath();
      context.arc(...view.point(x, y), 0.4 * scale * view.side, 0, 2 * Math.PI);
      context.fill();
    }
    if (view.side < SMALLEST_MARKED_CELL) return;
    // A nose, which shows on every load's colour.
    context.fillStyle = COLOURS.ink;
    for (const { x, y, across, down } of shown) {
      context.beginPath();
      traceArrow(context, view, [x + 0.38 * across, y + 0.38 * down], [across, down], 0.28);
      context.fill();
    }
  }

  drawRoute(positions) {
    const { context, view } = this;
    context.beginPath();
    for (const [x, y] of positions) context.lineTo(...view.point(x, y));
    Object.assign(context, { strokeStyle: COLOURS.route, lineWidth: Math.max(2, 0.22 * view.side), lineJoin: "round" });
    context.stroke();
  }

  ring([x, y], { dashes = [], colour = COLOURS.ink, width = 2 } = {}) {
    const { context, view } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.setLineDash(dashes);
    context.beginPath();
    context.arc(...view.point(x, y), Math.max(8, 0.85 * view.side), 0, 2 * Math.PI);
    context.stroke();
    context.setLineDash([]);
  }

  // The AGV nearest to a position, if that is within `reach` cells or a few pixels.
  nearest(agvs, [x, y], reach) {
    let [best, least] = [null, Math.max(reach, 10 / this.view.side)];
    for (const agv of agvs) {
      const distance = Math.hypot(agv.x - x, agv.y - y);
      if (distance < least) [best, least] = [agv, distance];
    }
    return best;
  }
}
