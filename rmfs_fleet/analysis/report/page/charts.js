
// The heat map, the plots and the tables.

const CONFLICTS_AT_ONCE = 200;
const SMALLEST_LANDMARK_PX = 10;

function drawHeat() {
  byId("heat").style.setProperty("--shape", floor.shape);
  const [context, view] = [fitted(byId("heat")), new View(byId("heat"), floor)];
  drawFloor(context, view);
  const [worst, most] = content.waits.reduce((a, b) => (b[1] > a[1] ? b : a), [0, 0]);
  for (const [cell, ticks] of content.waits) {
    const part = Math.sqrt(ticks / most);
    context.fillStyle = `hsl(${42 - 42 * part} 95% ${72 - 50 * part}%)`;
    context.fillRect(...view.squareOf(cell, 1));
  }
  drawLandmarks(context, view);
  const total = content.waits.reduce((sum, [, ticks]) => sum + ticks, 0);
  byId("heat-note").textContent = most
    ? `Darker is longer: ${timeOf(total)} in all, and the most, ${timeOf(most)}, in ${nameOf(worst)}.`
    : "No AGV had to wait.";
}

// Stations and chargers, over the heat. Where there is room, the heat of their own cells shows round them.
function drawLandmarks(context, view) {
  const pixels = Math.max(SMALLEST_LANDMARK_PX, 0.7 * view.side);
  Object.assign(context, { font: `bold ${0.8 * pixels}px sans-serif`, strokeStyle: "#fff", lineWidth: 1 });
  for (const { 0: letter, index: cell } of floor.rows.join("").matchAll(/[SRC]/g)) {
    const square = view.squareOf(cell, pixels / view.side);
    context.fillStyle = COLOURS[letter];
    context.fillRect(...square);
    context.strokeRect(...square);
    context.fillStyle = letter === "C" ? COLOURS.ink : "#fff";
    context.fillText(letter, square[0] + 0.5 * pixels, square[1] + 0.56 * pixels);
  }
}

// Draws axes, and returns the scales from values to the picture.
function axes(svg, [xName, xLow, xHigh], [yName, yLow, yHigh]) {
  const [width, height, left, bottom] = [svg.clientWidth, 300, 78, 256];
  svg.replaceChildren();
  svg.setAttribute("height", height);
  const toX = (value) => left + ((value - xLow) / (xHigh - xLow || 1)) * (width - left - 20);
  const toY = (value) => bottom - ((value - yLow) / (yHigh - yLow || 1)) * (bottom - 12);
  const marks = (low, high) => {
    const power = 10 ** Math.floor(Math.log10((high - low || 1) / 5));
    const step = [1, 2, 5, 10].map((each) => each * power).find((each) => (high - low) / each <= 7);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
  };
  for (const x of marks(xLow, xHigh)) add(svg, "text", x.toLocaleString("en"), { x: toX(x), y: bottom + 18, "text-anchor": "middle" });
  for (const y of marks(yLow, yHigh)) {
    add(svg, "line", "", { x1: left, x2: width - 20, y1: toY(y), y2: toY(y), stroke: "#e4e7eb" });
    add(svg, "text", y.toLocaleString("en"), { x: left - 8, y: toY(y) + 4, "text-anchor": "end" });
  }
  add(svg, "text", xName, { x: (left + width) / 2, y: height - 4, "text-anchor": "middle" });
  add(svg, "text", yName, { transform: `translate(12 ${bottom / 2}) rotate(-90)`, "text-anchor": "middle" });
  return [toX, toY];
}

function drawFront() {
  const [svg, { front }] = [byId("front"), content];
  if (!front.length) {
    svg.setAttribute("height", 0);
    byId("front-note").textContent = "This record holds no front: no search came before the run.";
    svg.parentElement.hidden = content.hasPicking;
    return;
  }
  const range = (values) => {
    const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
    const margin = 0.06 * (high - low) || 0.05 * high || 1;
    return [low - margin, high + margin];
  };
  const [toX, toY] = axes(svg, ["Makespan, s", ...range(front.map((plan) => plan[1]))],
    ["Total energy, kJ", ...range(front.map((plan) => plan[2] / 1000))]);
  const point = ([g1, g2, g3, g4], style) => {
    const dot = add(svg, "circle", "", { cx: toX(g2), cy: toY(g3 / 1000), ...style });
    add(dot, "title", `G1 ${amount(g1, "s")}, G2 ${amount(g2, "s")}, G3 ${amount(g3, "J")}, G4 ${amount(g4, "J")}`);
  };
  for (const plan of front.slice(1)) point(plan, { r: 3.5, fill: COLOURS.empty, opacity: 0.6 });
  point(front[0], { r: 7, fill: COLOURS.loaded, stroke: COLOURS.ink, "stroke-width": 2, id: "chosen-plan" });
  const isLeft = toX(front[0][1]) < svg.clientWidth / 2;
  add(svg, "text", "chosen", { x: toX(front[0][1]) + (isLeft ? 12 : -12), y: toY(front[0][2] / 1000) + 4, "text-anchor": isLeft ? "start" : "end", "font-weight": "bold" });
  byId("front-note").textContent = `Plans on the front: ${amount(front.length)}. None is beaten in all of G1 to G4; two of those are shown.`;
}

function drawThroughput() {
  const counts = new Array(Math.min(LAST_TICK, 12)).fill(0);
  const spanS = (LAST_TICK * content.tickS) / counts.length;
  for (const { end } of steps.filter(isPick)) {
    counts[Math.min(counts.length - 1, Math.floor((end / LAST_TICK) * counts.length))]++;
  }
  const [svg, rates] = [byId("throughput"), counts.map((count) => (3600 * count) / spanS)];
  const [toX, toY] = axes(svg, ["Time, s", 0, spanS * counts.length], ["Picks an hour", 0, Math.max(1, ...rates)]);
  rates.forEach((rate, n) => {
    const bar = { x: toX(n * spanS) + 1, y: toY(rate), width: Math.max(1, toX(spanS) - toX(0) - 2), height: toY(0) - toY(rate) };
    add(add(svg, "rect", "", { ...bar, fill: COLOURS.empty }), "title", `${counts[n]} picks`);
  });
}

function fillStations() {
  for (const [cell, busy] of content.stations) {
    const [row, here] = [add(byId("stations").tBodies[0], "tr"), picksByStation.get(cell)];
    const stows = here.filter(isStow).length;
    const counts = [here.length - stows, ...(hasStows ? [stows] : [])].map((count) => amount(count));
    for (const text of [nameOf(cell), ...counts, busy]) add(row, "td", text);
    add(add(row, "td"), "div", "", { class: "bar" }).style.width = busy;
  }
}

function fillConflicts(replay) {
  const [{ conflicts }, body] = [content, byId("conflicts").tBodies[0]];
  const saved = conflicts.reduce((sum, conflict) => sum + conflict[5], 0);
  byId("conflicts-note").textContent = conflicts.length
    ? `${amount(conflicts.length)} in all, which saved ${amount(saved, "J")} against the newcomer always giving way.`
    : "There were none.";
  byId("conflicts").hidden = !conflicts.length;
  byId("more").onclick = () => {
    for (const [tick, kind, cell, order, wasted, savedJ] of conflicts.slice(body.rows.length, body.rows.length + CONFLICTS_AT_ONCE)) {
      const row = add(body, "tr");
      add(add(row, "td"), "button", timeOf(tick), { type: "button" }).onclick = () => {
        replay.reveal(agvs.find((agv) => agv.id === order[0]), tick - 3, cell);
      };
      for (const text of [kind, `[${cell.join(", ")}]`, order.join(" → "), amount(wasted, "J"), amount(savedJ, "J")]) add(row, "td", text);
    }
    byId("more").hidden = body.rows.length >= conflicts.length;
  };
  byId("more").onclick();
}
