
// The orders, tasks and receipts, and what the stations did for them.

const works = content.work.map(([id, kind, state, items, got, atS, doneS, latencyS, dueS, lateS]) => (
  { id, kind, state, items, got, atS, doneS, latencyS, dueS, lateS, steps: [] }
));
const worksByName = new Map(works.map((work) => [`${work.kind} ${work.id}`, work]));
const WORK_OF_STEP = { item: "order", short: "order", task: "task", stow: "receipt" };

// A step is the pick of an item or a task, a stow or a short. In a faulty record it may have no `work`.
const steps = content.picks.map(([start, end, station, pod, kind, id, sku = "", quantity]) => (
  { start, end, station, pod, kind, id, sku, quantity, work: worksByName.get(`${WORK_OF_STEP[kind]} ${id}`) }
));
const isPick = ({ kind }) => kind === "item" || kind === "task";
const isStow = ({ kind }) => kind === "stow";
const isShort = ({ kind }) => kind === "short";
const hasStows = steps.some(isStow);
const hasDues = works.some(({ dueS }) => dueS !== null);
const picksByStation = new Map(content.stations.map(([cell]) => [cell, []]));
for (const step of steps) {
  step.work?.steps.push(step);
  if (!isShort(step)) picksByStation.get(step.station)?.push(step);
}

const podName = (pod) => (content.labels[pod] ? `${content.labels[pod]} ${nameOf(pod)}` : nameOf(pod));
const goodsOf = ({ sku, quantity }) => (quantity === undefined ? sku : `${amount(quantity)} × ${sku}`);

function dueOf({ dueS = null, lateS } = {}) {
  if (dueS === null) return "";
  return amount(dueS, "s") + (lateS ? `, ${amount(Math.ceil(lateS), "s")} late` : "");
}

// Names and values, for the AGV whose pod it is.
function pickDetails(step) {
  if (isStow(step)) return [["Stowing", `${goodsOf(step)} from receipt ${step.id}`]];
  const what = step.kind === "task" ? `task ${step.id}` : `${step.sku} for order ${step.id}`;
  return [["Picking", what], ["Due", dueOf(step.work)]].filter(([, value]) => value);
}

function endOf({ state, doneS, latencyS }) {
  if (doneS !== null) return `${amount(doneS, "s")}, after ${amount(latencyS, "s")}`;
  const states = { open: "not in this run", done: "before this run", withdrawn: "cancelled, or before this run" };
  return states[state];
}

// Names and values, for an order, a task or a receipt.
function workDetails(work) {
  const got = `${amount(work.got)} of ${amount(work.items)}`;
  const shorts = work.steps.filter(isShort).map((short) => `${goodsOf(short)} at ${timeOf(short.start)}`);
  return [
    ["Arrival", amount(work.atS, "s")],
    ["Due", dueOf(work)],
    [work.kind === "receipt" ? "Stowed" : "Picked", work.kind === "task" ? "" : got],
    ["Short", shorts.join(", ")],
    ["Ended", endOf(work)],
  ].filter(([, value]) => value);
}

// The picks and stows that people are busy with.
function picksAt(tick) {
  return [...picksByStation.values()]
    .map((here) => here[countWhile(here, (pick) => pick.start <= tick) - 1])
    .filter((pick) => pick && tick < pick.end);
}
