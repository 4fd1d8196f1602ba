
// What only the live page draws on the floor: closed stations, and the AGVs' names.

const MOST_NAMED = 100;
const LONGEST_NAME = 12;
const NAME_PX = 11;

// A no-entry sign, in a frame that shows round an AGV too.
function drawClosedStations({ context, view }, cells) {
  for (const cell of cells) {
    const [left, top, side] = view.squareOf(cell, 1.3);
    context.fillStyle = COLOURS.alarm;
    context.fillRect(left, top, side, side);
    context.fillStyle = "#fff";
    context.fillRect(left + 0.15 * side, top + 0.4 * side, 0.7 * side, 0.2 * side);
  }
}

function overlap([left, top, width, height], [x, y, across, down]) {
  return left < x + across && x < left + width && top < y + down && y < top + height;
}

// Under its AGV, or else over it.
function boxesFor(view, { x, y }, width) {
  const [[middle, below], [, above], height] = [view.point(x, y + 0.5), view.point(x, y - 0.5), NAME_PX + 2];
  const left = Math.max(0, Math.min(view.width - width, middle - width / 2));
  return [Math.min(view.height - height, below), Math.max(0, above - height)].map((top) => [left, top, width, height]);
}

// In a crowd only the `foremost` are named. No other name hides an AGV, and none hides a name.
function drawNames({ context, view }, agvs, foremost) {
  const isShown = ({ x, y }) => view.shows(x, y);
  const [first, shown] = [foremost.filter(isShown).slice(0, MOST_NAMED), agvs.filter(isShown)];
  const others = shown.length > MOST_NAMED ? [] : shown;
  const [markers, names] = [others.map(({ x, y }) => view.square(x, y, 0.8)), []];
  const isClearOf = (boxes) => (box) => !boxes.some((other) => overlap(box, other));
  Object.assign(context, { font: `600 ${NAME_PX}px sans-serif`, textAlign: "left", textBaseline: "top" });
  for (const agv of new Set([...first, ...others])) {
    const name = agv.id.length > LONGEST_NAME ? `…${agv.id.slice(1 - LONGEST_NAME)}` : agv.id;
    const boxes = boxesFor(view, agv, context.measureText(name).width + 4).filter(isClearOf(names));
    const box = boxes.find(isClearOf(markers)) ?? (first.includes(agv) && boxes[0]);
    if (!box) continue;
    names.push(box);
    context.fillStyle = "#ffffffd0";
    context.fillRect(...box);
    context.fillStyle = COLOURS.ink;
    context.fillText(name, box[0] + 2, box[1] + 1);
  }
}
