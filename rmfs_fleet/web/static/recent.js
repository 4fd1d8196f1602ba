
// The last minutes: each figure as it is now, over a small chart of its samples.

const CHART = { width: 200, height: 30 };

function trendsOf({ picking, per_hour: perHour, pickers_busy: busy, open }) {
  const late = picking?.orders_late ? `, ${amount(picking.orders_late)} done late` : "";
  const unit = picking ? "items/h" : "tasks/h";
  return [
    { key: "per_hour", name: "Throughput", now: perHour, inWords: (rate) => amount(rate, unit) },
    { key: "pickers_busy", name: "Pickers busy", now: busy, inWords: percent },
    { key: "backlog", name: "Backlog", now: open + (picking?.orders_open ?? 0), inWords: amount },
    picking && { key: "at_risk", name: `At risk${late}`, now: picking.orders_at_risk, inWords: amount },
  ].filter(Boolean);
}

// From zero up, and with the same span of time in every chart.
function pointsOf(samples, key) {
  const [first, last] = [samples[0].time_s, samples.at(-1).time_s];
  const top = Math.max(1, ...samples.map((sample) => sample[key]));
  const { width, height } = CHART;
  return samples.map((sample) => [width * (sample.time_s - first) / (last - first), height * (1 - sample[key] / top)]);
}

function makeTrend(item) {
  for (const part of ["note", "name"]) add(item, "span", "", { class: part });
  const chart = item.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "svg"));
  const attributes = { viewBox: `0 0 ${CHART.width} ${CHART.height}`, preserveAspectRatio: "none", role: "img" };
  for (const [name, value] of Object.entries(attributes)) chart.setAttribute(name, value);
  for (const part of ["title", "polygon", "polyline"]) add(chart, part);
}

function fillRecent(status) {
  const samples = status.recent.length > 1 ? status.recent : [];
  const span = samples.length ? `Charts: the last ${spanInWords(samples.at(-1).time_s - samples[0].time_s)}.` : "";
  say(byId("recent-span"), `Rates: the last ${spanInWords(status.recent_s)}. ${span}`);
  fillRows(byId("trends"), trendsOf(status), makeTrend, ({ children: [caption, figure, chart] }, trend) => {
    const [title, area, line] = chart.children;
    const points = samples.length ? pointsOf(samples, trend.key) : [];
    const values = samples.map((sample) => sample[trend.key]);
    say(caption, trend.name);
    say(figure, trend.inWords(trend.now));
    const [least, most] = [trend.inWords(Math.min(...values)), trend.inWords(Math.max(...values))];
    say(title, values.length ? `Between ${least} and ${most}` : "");
    line.setAttribute("points", points.join(" "));
    area.setAttribute("points", [[0, CHART.height], ...points, [CHART.width, CHART.height]].join(" "));
  });
}
