
// The fleet's answers in words, and as the rows of lists. A choice has a `kind`, and an `id` that is a text or [x, y].

const CLOSED_BY = { operator: "an operator", sensor: "a sensor", stray: "a stray pod", agv: "an AGV" };

const choiceOf = (kind, id) => ({ kind, id });
const isSame = (cell, other) => cell[0] === other[0] && cell[1] === other[1];
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const joined = (...parts) => parts.filter(Boolean).join(" · ");
const lineInWords = ({ sku, quantity }) => `${amount(quantity)}\u00a0×\u00a0${sku}`;
const itemsIn = (lines) => counted(lines.reduce((sum, { quantity }) => sum + quantity, 0), "item");
const riskInWords = ({ late, at_risk: isAtRisk }) => (late ? "late" : isAtRisk && "at risk");
const closersInWords = (by) => by.map((each) => CLOSED_BY[each]).join(" and ");

function clockOf(seconds) {
  const two = (count) => String(Math.floor(count) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

function spanInWords(seconds) {
  if (seconds < 120) return amount(seconds, "s");
  return seconds < 7200 ? amount(seconds / 60, "min") : amount(seconds / 3600, "h");
}

function dueInWords({ due_in_s: dueInS, is_at_risk: isAtRisk }) {
  if (typeof dueInS !== "number") return "";
  return dueInS < 0 ? `late by ${spanInWords(-dueInS)}` : `${isAtRisk ? "at risk, " : ""}due in ${spanInWords(dueInS)}`;
}

function pickInWords(pick) {
  if (pick.task) return `task ${pick.task}`;
  return `${lineInWords(pick)} ${pick.receipt ? `from ${pick.receipt}` : `for ${pick.order}`}`;
}

function figuresOf({ picking, agvs, served, open, time_s: timeS }) {
  const work = (name, done, left) => [`${name}, ${amount(done)} done`, `${amount(left)} open`];
  const hasReceipts = picking?.receipts_done || picking?.receipts_open;
  return [
    ["Time", clockOf(timeS)],
    picking && work("Orders", picking.orders_done, picking.orders_open),
    hasReceipts && work("Receipts", picking.receipts_done, picking.receipts_open),
    (!picking || served || open) && work("Tasks", served, open),
    ["AGVs at work", `${amount(agvs.filter((agv) => agv.is_working).length)} of ${amount(agvs.length)}`],
  ].filter(Boolean);
}

// The status lists the most pressing work, with its age.
function pressing(status, kind) {
  return (kind === "task" ? status.tasks : status.picking?.[`${kind}s`]) ?? [];
}

const listedIn = (status, kind, id) => pressing(status, kind).find((each) => each[kind] === id);

function progressOf(kind, { state = "open", reason, agv, station }) {
  if (state !== "open") return state;
  if (reason) return reason;
  if (kind === "task") return agv ? `${agv} is on it` : "open";
  return kind === "receipt" ? "being stowed" : `being served${station ? ` at ${cellName(station)}` : ""}`;
}

// Of a task, an order or a receipt, as its route gives it or as the status does.
function workRow(kind, work, status) {
  const id = work.id ?? work[kind];
  const listed = work.id === undefined ? work : listedIn(status, kind, id);
  const isAtRisk = work.at_risk ?? work.is_at_risk;
  const lines = work.state === "open" ? work.left : work.lines;
  const size = work.pod ? `pod ${cellName(work.pod)}` : lines ? itemsIn(lines) : counted(work.items_left, "item");
  const time = listed ? (isAtRisk && dueInWords(listed)) || spanInWords(listed.age_s) : riskInWords(work);
  return {
    name: `${capital(kind)} ${id}`,
    note: joined(size, time),
    reason: progressOf(kind, work),
    mark: [(work.urgent ?? work.is_urgent) && "urgent", isAtRisk && "at-risk"].filter(Boolean).join(" "),
    choice: choiceOf(kind, id),
  };
}

function agvRow({ agv, activity, battery, reason, needs_help: needsHelp }) {
  const note = joined(activity, typeof battery === "number" && percent(battery));
  return { name: `AGV ${agv}`, note, reason, mark: needsHelp ? "at-risk" : "", choice: choiceOf("agv", agv) };
}

function stationRow({ cell, is_open: isOpen, busy_share: busy, queue }, closed) {
  const state = !isOpen ? "closed" : closed.some((each) => isSame(each, cell)) && "its cell is closed";
  const note = state || joined(`${percent(busy)} busy`, `${counted(queue.length, "pod")} due`);
  return { name: `Station ${cellName(cell)}`, note, mark: state ? "at-risk" : "", choice: choiceOf("cell", cell) };
}

function closureRow({ cell, by }) {
  return { name: `Cell ${cellName(cell)}`, note: `closed by ${closersInWords(by)}`, choice: choiceOf("cell", cell) };
}

function strayRow({ pod, cell }) {
  const choice = choiceOf("pod", pod);
  return { name: `Pod ${cellName(pod)}`, reason: `it was left in ${cellName(cell)}`, choice, action: returnPod(pod) };
}

function podRow({ pod, label, stock }) {
  const note = joined(counted(stock.length, "SKU"), itemsIn(stock));
  return { name: joined(`Pod ${cellName(pod)}`, label), note, label, choice: choiceOf("pod", pod) };
}

function skuRow({ sku, quantity, pods }) {
  const note = `${counted(quantity, "item")} in ${counted(pods, "pod")}`;
  return { name: `SKU ${sku}`, note, choice: choiceOf("sku", sku) };
}

function alarmsOf(status) {
  const blocked = (kind) => {
    const rows = pressing(status, kind).filter((each) => each.is_blocked).map((each) => workRow(kind, each));
    const open = kind === "task" ? status.open : status.picking?.[`${kind}s_open`];
    const isCutShort = rows.length === pressing(status, kind).length && rows.length < open;
    return isCutShort ? [...rows, { name: `More ${kind}s`, reason: `may be blocked: see the list of ${kind}s` }] : rows;
  };
  return [
    ...(status.notice ? [{ name: "The fleet", reason: status.notice }] : []),
    ...status.agvs.filter((each) => each.needs_help).map(agvRow),
    ...status.strays.map(strayRow),
    ...["task", "order", "receipt"].flatMap(blocked),
  ];
}
