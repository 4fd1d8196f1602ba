
// The floor, which the replay and the heat map both draw. Okabe and Ito's colours suit any vision.

const COLOURS = {
  floor: "#fbfaf7", ink: "#1f2933", empty: "#0072b2", loaded: "#d55e00", returning: "#009e73",
  "@": "#52606d", P: "#d5dae0", S: "#1f2933", C: "#f0e442", lane: "#8d99a6", picking: "#e69f00",
};
const SMALLEST_MARKED_CELL = 6;

// Which part of the floor a canvas shows: `side` pixels a cell, from `left` and `top`.
class View {
  constructor(canvas) {
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    this.side = this.smallest = Math.min(this.width / COLUMNS, this.height / ROWS, 60);
    this.pan(0, 0);
  }

  pan(across, down) {
    const within = (wanted, room, size) => (size <= room ? (room - size) / 2 : Math.min(0, Math.max(room - size, wanted)));
    this.left = within((this.left ?? 0) + across, this.width, COLUMNS * this.side);
    this.top = within((this.top ?? 0) + down, this.height, ROWS * this.side);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const change = Math.min(80, Math.max(this.smallest, this.side * factor)) / this.side;
    this.side *= change;
    this.pan((x - this.left) * (1 - change), (y - this.top) * (1 - change));
  }

  // A square of `size` cells round a position.
  square(x, y, size) {
    return [this.left + (x - size / 2) * this.side, this.top + (y - size / 2) * this.side, size * this.side, size * this.side];
  }

  squareOf(cell, size) {
    return this.square(columnOf(cell) + 0.5, rowOf(cell) + 0.5, size);
  }
}

function drawFloor(context, view) {
  const { left, top, side } = view;
  context.clearRect(0, 0, view.width, view.height);
  context.fillStyle = COLOURS.floor;
  context.fillRect(left, top, COLUMNS * side, ROWS * side);
  context.strokeStyle = "#c5ccd3";
  context.strokeRect(left, top, COLUMNS * side, ROWS * side);
  Object.assign(context, { font: `bold ${0.6 * side}px sans-serif`, textAlign: "center", textBaseline: "middle" });
  const first = (edge) => Math.max(0, Math.floor(-edge / side));
  for (let y = first(top); y < ROWS && top + y * side < view.height; y++) {
    for (let x = first(left); x < COLUMNS && left + x * side < view.width; x++) {
      const letter = content.rows[y][x];
      if (letter === ".") continue;
      if ("P_".includes(letter)) {
        drawPlace(context, view, y * COLUMNS + x, letter === "P");
        continue;
      }
      context.fillStyle = COLOURS[letter];
      context.fillRect(...view.square(x + 0.5, y + 0.5, 1.03));
      if ("SC".includes(letter) && side >= 10) {
        context.fillStyle = letter === "S" ? "#fff" : COLOURS.ink;
        context.fillText(letter, left + (x + 0.5) * side, top + (y + 0.55) * side);
      }
    }
  }
  if (side >= SMALLEST_MARKED_CELL) drawLanes(context, view);
}

// A pod, or the outline of the place for one.
function drawPlace(context, view, cell, hasPod) {
  context.fillStyle = COLOURS.P;
  context.fillRect(...view.squareOf(cell, 0.86));
  if (hasPod) return;
  context.fillStyle = COLOURS.floor;
  context.fillRect(...view.squareOf(cell, 0.72));
}

// Adds an arrowhead to the path. It points along `across` and `down`, and `length` is in cells.
function traceArrow(context, view, [x, y], [across, down], length) {
  [[-0.5, 1], [0.5, 0], [-0.5, -1]].forEach(([ahead, aside], corner) => {
    const point = view.square(x + length * (ahead * across - aside * down), y + length * (ahead * down + aside * across), 0);
    context[corner ? "lineTo" : "moveTo"](point[0], point[1]);
  });
}

function drawLanes(context, view) {
  context.beginPath();
  for (const [[x, y], [endX, endY]] of content.oneWay) {
    const [across, down] = [Math.sign(endX - x), Math.sign(endY - y)];
    for (let [a, b] = [x, y]; a !== endX || b !== endY; a += across, b += down) {
      if (content.rows[b][a] === "@" || content.rows[b + down][a + across] === "@") continue;
      traceArrow(context, view, [a + 0.5 + across / 2, b + 0.5 + down / 2], [across, down], 0.2);
    }
  }
  Object.assign(context, { strokeStyle: COLOURS.lane, lineWidth: Math.max(1, 0.07 * view.side) });
  context.stroke();
}
