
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

// In a crowd only the `foremost` are named, and no name is written over another.
function drawNames({ context, view }, agvs, foremost) {
  const isShown = ({ x, y }) => view.shows(x, y);
  const [shown, taken] = [agvs.filter(isShown), []];
  const others = shown.length > MOST_NAMED ? [] : shown;
  const named = new Set([...foremost.filter(isShown).slice(0, MOST_NAMED), ...others]);
  Object.assign(context, { font: `600 ${NAME_PX}px sans-serif`, textAlign: "left", textBaseline: "top" });
  for (const { id, x, y } of named) {
    const name = id.length > LONGEST_NAME ? `…${id.slice(1 - LONGEST_NAME)}` : id;
    const [[middle, below], width] = [view.point(x, y + 0.5), context.measureText(name).width + 4];
    const left = Math.max(0, Math.min(view.width - width, middle - width / 2));
    const top = Math.min(view.height - NAME_PX - 2, below);
    const sameLine = taken.filter((box) => Math.abs(top - box.top) < NAME_PX + 2);
    if (sameLine.some((box) => left < box.left + box.width && box.left < left + width)) continue;
    taken.push({ left, top, width });
    context.fillStyle = "#ffffffd0";
    context.fillRect(left, top, width, NAME_PX + 2);
    context.fillStyle = COLOURS.ink;
    context.fillText(name, left + 2, top + 1);
  }
}
