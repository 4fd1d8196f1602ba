
// One row for each AGV. Activities differ in height as well as in colour.

const ACTIVITIES = [
  ["Idle", "#c5ccd3", 0.12], ["Driving empty", "#56b4e9", 0.35], ["Lifting or releasing", "#9aa5b1", 0.8],
  ["Carrying to a station", "#d55e00", 0.8], ["At a station", "#f0e442", 1], ["Carrying back", "#009e73", 0.55],
  ["Waiting", "#000000", 1], ["Charging", "#cc79a7", 0.25], ["Off the floor", "transparent", 0],
  ["Turning or speeding up", "#0072b2", 0.2],
];
const LABEL_WIDTH = 96;
const TALLEST_TIMELINE = 12000;

function drawTimeline(replay) {
  const canvas = byId("timeline");
  const rowHeight = Math.min(22, Math.max(1, Math.floor(TALLEST_TIMELINE / agvs.length)));
  const height = Math.min(TALLEST_TIMELINE, rowHeight * agvs.length);
  canvas.style.height = byId("cursor").style.height = `${height}px`;
  const context = fitted(canvas, height > 2000 ? 1 : devicePixelRatio);
  const scale = (canvas.clientWidth - LABEL_WIDTH - 2) / LAST_TICK;
  Object.assign(context, { font: `${Math.min(13, rowHeight - 1)}px system-ui, sans-serif`, textBaseline: "middle" });
  agvs.forEach(({ id, doingRuns }, row) => {
    const middle = (row + 0.5) * rowHeight;
    context.fillStyle = COLOURS.ink;
    context.fillText(id.length > 12 ? `${id.slice(0, 11)}…` : id, 0, middle, LABEL_WIDTH - 6);
    for (let i = 0, tick = 0; i < doingRuns.length; tick += doingRuns[i + 1], i += 2) {
      const [, colour, share] = ACTIVITIES[doingRuns[i]];
      const thickness = share * 0.85 * rowHeight;
      context.fillStyle = colour;
      context.fillRect(LABEL_WIDTH + tick * scale, middle - thickness / 2, doingRuns[i + 1] * scale, thickness);
    }
  });
  canvas.onclick = ({ offsetX, offsetY }) => {
    replay.choose(agvs[Math.floor(offsetY / rowHeight)]);
    if (offsetX >= LABEL_WIDTH) replay.seek((offsetX - LABEL_WIDTH) / scale);
  };
  byId("timeline-note").textContent = `From 0 to ${timeOf(LAST_TICK)}. Click to go to that AGV and moment.`;
  return (tick) => { byId("cursor").style.transform = `translateX(${LABEL_WIDTH + tick * scale}px)`; };
}

function fillTimelineKey() {
  for (const [name, colour, share] of [...ACTIVITIES.slice(0, OFF_THE_FLOOR), ...(content.motion ? [ACTIVITIES[MANOEUVRING]] : [])]) {
    const entry = add(byId("activities"), "li");
    Object.assign(add(entry, "i").style, { background: colour, height: `${Math.max(2, 18 * share)}px` });
    entry.append(name);
  }
}
