
// The floor, which the replay, the heat map and the live page all draw. Okabe and Ito's colours suit any vision.

const COLOURS = {
  floor: "#fbfaf7", ink: "#1f2933", empty: "#0072b2", loaded: "#d55e00", returning: "#009e73",
  "@": "#52606d", P: "#d5dae0", S: "#1f2933", R: "#5b3a8e", C: "#f0e442", lane: "#8d99a6", picking: "#e69f00",
  route: "#cc79a7", alarm: "#b42318", closed: "#f9c6c0b0",
};
const SMALLEST_MARKED_CELL = 6;
const POD_SIZE = 0.86;
// In cells, round the floor, for what is drawn beyond a cell at its edge.
const MARGIN = 0.4;

// The grid. A cell is its number in reading order.
class Floor {
  constructor({ rows, oneWay }) {
    Object.assign(this, { rows, oneWay, width: rows[0].length, height: rows.length });
    this.shape = (this.width + 2 * MARGIN) / (this.height + 2 * MARGIN);
  }

  contains([x, y]) { return x >= 0 && x < this.width && y >= 0 && y < this.height; }
  cellAt([x, y]) { return Math.floor(y) * this.width + Math.floor(x); }
  columnOf(cell) { return cell % this.width; }
  rowOf(cell) { return Math.floor(cell / this.width); }
  centreOf(cell) { return [this.columnOf(cell) + 0.5, this.rowOf(cell) + 0.5]; }
  letterOf(cell) { return this.rows[this.rowOf(cell)][this.columnOf(cell)]; }
  nameOf(cell) { return `[${this.columnOf(cell)}, ${this.rowOf(cell)}]`; }
}

// Which part of the floor a canvas shows: `side` pixels a cell, from `left` and `top`.
class View {
  constructor(canvas, floor) {
    Object.assign(this, { floor, left: 0, top: 0, side: 0, smallest: 0 });
    this.resize(canvas);
  }

  // One that showed the whole floor still does.
  resize(canvas) {
    const [{ floor }, wasWhole] = [this, this.side <= this.smallest];
    [this.width, this.height] = [Math.max(1, canvas.clientWidth), Math.max(1, canvas.clientHeight)];
    this.smallest = Math.min(this.width / (floor.width + 2 * MARGIN), this.height / (floor.height + 2 * MARGIN));
    if (wasWhole || this.side < this.smallest) this.side = this.smallest;
    this.pan(0, 0);
  }

  pan(across, down) {
    const margin = MARGIN * this.side;
    const within = (wanted, room, size) => (size + 2 * margin <= room ? (room - size) / 2 : Math.min(margin, Math.max(room - size - margin, wanted)));
    this.left = within(this.left + across, this.width, this.floor.width * this.side);
    this.top = within(this.top + down, this.height, this.floor.height * this.side);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const before = this.side;
    this.side = Math.max(this.smallest, Math.min(Math.max(80, 2 * this.smallest), before * factor));
    this.pan((x - this.left) * (1 - this.side / before), (y - this.top) * (1 - this.side / before));
  }

  centre([x, y]) {
    const [left, top] = this.point(x, y);
    this.pan(this.width / 2 - left, this.height / 2 - top);
  }

  point(x, y) {
    return [this.left + x * this.side, this.top + y * this.side];
  }

  positionOf(left, top) {
    return [(left - this.left) / this.side, (top - this.top) / this.side];
  }

  shows(x, y) {
    const [[left, top], { side }] = [this.point(x, y), this];
    return left > -side && left < this.width + side && top > -side && top < this.height + side;
  }

  // A square of `size` cells round a position.
  square(x, y, size) {
    return [this.left + (x - size / 2) * this.side, this.top + (y - size / 2) * this.side, size * this.side, size * this.side];
  }

  squareOf(cell, size) {
    return this.square(this.floor.columnOf(cell) + 0.5, this.floor.rowOf(cell) + 0.5, size);
  }
}

function drawFloor(context, view) {
  const { left, top, side, floor } = view;
  context.clearRect(0, 0, view.width, view.height);
  context.fillStyle = COLOURS.floor;
  context.fillRect(left, top, floor.width * side, floor.height * side);
  Object.assign(context, { strokeStyle: "#c5ccd3", lineWidth: 1 });
  context.strokeRect(left, top, floor.width * side, floor.height * side);
  Object.assign(context, { font: `bold ${0.6 * side}px sans-serif`, textAlign: "center", textBaseline: "middle" });
  let isPodColour = false;
  const first = (edge) => Math.max(0, Math.floor(-edge / side));
  for (let y = first(top); y < floor.height && top + y * side < view.height; y++) {
    for (let x = first(left); x < floor.width && left + x * side < view.width; x++) {
      const letter = floor.rows[y][x];
      if (letter === ".") continue;
      // Most cells are pods, and changing the colour costs more than filling one.
      if (letter === "P") {
        if (!isPodColour) context.fillStyle = COLOURS.P;
        isPodColour = true;
        context.fillRect(left + (x + 0.5 - POD_SIZE / 2) * side, top + (y + 0.5 - POD_SIZE / 2) * side, POD_SIZE * side, POD_SIZE * side);
        continue;
      }
      isPodColour = false;
      if (letter === "_") {
        drawPlace(context, view, y * floor.width + x, false);
        continue;
      }
      context.fillStyle = COLOURS[letter];
      context.fillRect(...view.square(x + 0.5, y + 0.5, 1.03));
      if ("SRC".includes(letter) && side >= 10) {
        context.fillStyle = letter === "C" ? COLOURS.ink : "#fff";
        context.fillText(letter, left + (x + 0.5) * side, top + (y + 0.55) * side);
      }
    }
  }
  if (side >= SMALLEST_MARKED_CELL) drawLanes(context, view);
}

// A pod, or the outline of the place for one.
function drawPlace(context, view, cell, hasPod) {
  context.fillStyle = COLOURS.P;
  context.fillRect(...view.squareOf(cell, POD_SIZE));
  if (hasPod) return;
  context.fillStyle = COLOURS.floor;
  context.fillRect(...view.squareOf(cell, 0.72));
}

// A pod may also be left in a cell that is no place, and be taken from there.
function redrawCell(context, view, cell, hasPod) {
  const letter = view.floor.letterOf(cell);
  if (hasPod || "P_".includes(letter)) return drawPlace(context, view, cell, hasPod);
  context.fillStyle = COLOURS[letter] ?? COLOURS.floor;
  context.fillRect(...view.squareOf(cell, 0.94));
}

// Adds an arrowhead to the path. It points along `across` and `down`, and `length` is in cells.
function traceArrow(context, view, [x, y], [across, down], length) {
  [[-0.5, 1], [0.5, 0], [-0.5, -1]].forEach(([ahead, aside], corner) => {
    const point = view.point(x + length * (ahead * across - aside * down), y + length * (ahead * down + aside * across));
    context[corner ? "lineTo" : "moveTo"](point[0], point[1]);
  });
}

function drawLanes(context, view) {
  const { floor } = view;
  context.beginPath();
  for (const [[x, y], [endX, endY]] of floor.oneWay) {
    const [across, down] = [Math.sign(endX - x), Math.sign(endY - y)];
    for (let [a, b] = [x, y]; a !== endX || b !== endY; a += across, b += down) {
      if (floor.rows[b][a] === "@" || floor.rows[b + down][a + across] === "@") continue;
      traceArrow(context, view, [a + 0.5 + across / 2, b + 0.5 + down / 2], [across, down], 0.2);
    }
  }
  Object.assign(context, { strokeStyle: COLOURS.lane, lineWidth: Math.max(1, 0.07 * view.side) });
  context.stroke();
}
