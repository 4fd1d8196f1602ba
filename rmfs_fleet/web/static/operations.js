
// Everything that an operator can do, each as an action. Cells and pods are [x, y].

const LARGEST_AREA = 10000;

const addressOf = (kind, id) => `v1/${kind}s/${Array.isArray(id) ? id.join("/") : encodeURIComponent(id)}`;
const field = (name, label, kind, more = {}) => ({ name, label, kind, ...more });
const optional = (name, label, kind, value) => field(name, label, kind, { value, optional: true });
const URGENT = field("urgent", "Urgent", "flag");
const LINES = field("lines", "Lines", "lines");

// It is made before the request, so that a second try repeats it and adds nothing.
function freshId() {
  const bytes = crypto.getRandomValues(new Uint8Array(5));
  return `page-${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

function atOnce(label, done, ...request) {
  return { label, request: () => request, done: () => done };
}

function setPaused(paused) {
  const [label, done] = paused ? ["Pause the fleet", "Paused."] : ["Resume the fleet", "Resumed."];
  return atOnce(label, done, "PUT", "v1/pause", { paused });
}

// Work

function submitting(kind, fields, bodyOf = (values) => values) {
  return {
    label: `Add ${kind === "order" ? "an" : "a"} ${kind}`,
    fields: [field("id", "Id", "text", { value: freshId() }), ...fields],
    request: (values) => ["POST", `v1/${kind}s`, bodyOf(values)],
    done: ({ id }, { state }) => (state === "open" ? `The ${kind} ${id} is open.` : `${id} was ${state} before.`),
  };
}

function addTask(pod) {
  const cells = [field("pod", "Pod", "cell", { value: pod }), optional("station", "Station", "cell")];
  return submitting("task", [...cells, URGENT]);
}

const addOrder = () => submitting("order", [LINES, optional("due_at", "Due", "moment"), URGENT]);
const addReceipt = () => submitting("receipt", [LINES]);

function sendFor(pod, id) {
  return atOnce("Send for this pod", `Sent for the pod, as task ${id}.`, "POST", "v1/tasks", { id, pod });
}

function setUrgent(kind, id, urgent) {
  const done = `The ${kind} ${id} is ${urgent ? "urgent" : "not urgent"}.`;
  return atOnce(urgent ? "Hurry" : "Stop hurrying", done, "PATCH", addressOf(kind, id), { urgent });
}

function cancel(kind, id) {
  const stays = { order: " What has been picked stays picked.", receipt: " What has been stowed stays stowed." };
  return {
    ...atOnce(`Cancel the ${kind}`, `The ${kind} ${id} is cancelled.`, "DELETE", addressOf(kind, id)),
    title: `Cancel the ${kind} ${id}`,
    warning: `This cannot be undone.${stays[kind] ?? ""}`,
  };
}

function confirmPick(pick) {
  const [kind, count] = pick.receipt ? ["stow", "stowed"] : ["pick", "picked"];
  const fields = [field(count, `Items ${count}`, "count", { value: pick.is_cancelled ? "" : pick.quantity })];
  if (pick.receipt) fields.push(field("full", "The pod is full", "flag"));
  const canBeShort = !(pick.task || pick.receipt || pick.is_cancelled);
  return {
    label: `Confirm the ${kind}`,
    title: `Confirm ${pickInWords(pick)}`,
    warning: canBeShort ? "With fewer, the pod counts as having none left." : "The pod may then leave.",
    fields: pick.task ? [] : fields,
    request: (values) => ["POST", `${addressOf(kind, pick.number)}/confirm`, values],
    done: (_, { changed }) => `The ${kind} ${changed ? "is confirmed" : "was confirmed before"}.`,
  };
}

// AGVs

function addAgv() {
  return {
    label: "Add an AGV",
    fields: [field("id", "Id", "text"), field("home", "Home", "cell")],
    request: (values) => ["POST", "v1/agvs", values],
    done: ({ id }, { changed }) => `${id} ${changed ? "gets work once it has reported" : "is in the fleet already"}.`,
  };
}

function bringBack(id) {
  return {
    label: "Bring it back",
    title: `Bring ${id} back`,
    fields: [optional("home", "A new home", "cell")],
    request: ({ home }) => ["POST", "v1/agvs", { id, home }],
    done: (_, answer) => addAgv().done({ id }, answer),
  };
}

function setInService(id, inService) {
  const [label, state] = inService ? ["Put back in service", "in"] : ["Take out of service", "out of"];
  return atOnce(label, `${id} is ${state} service.`, "PATCH", addressOf("agv", id), { in_service: inService });
}

function removeAgv(id) {
  return {
    label: "Declare it off the floor",
    title: `Declare ${id} off the floor`,
    warning: "Move it away first: other AGVs may drive through its cell at once. If it had a pod, say where that is.",
    fields: [
      optional("pod_at", "Its pod was left in", "cell"),
      field("pod_is_back", "Its pod is back in its place", "flag"),
    ],
    request: (values) => ["DELETE", withQuery(addressOf("agv", id), { ...values, pod_at: values.pod_at ?? "" })],
    done: () => `${id} is off the floor.`,
  };
}

// Pods and stock

function returnPod(pod) {
  return {
    ...atOnce("It is back", `The pod ${cellName(pod)} is in its place.`, "DELETE", addressOf("stray", pod)),
    title: `The pod ${cellName(pod)} is back in its place`,
    warning: "AGVs may then drive through the cell in which it was left.",
  };
}

function correctingPod(pod, label, input, bodyOf) {
  return {
    label,
    title: `${label}: pod ${cellName(pod)}`,
    fields: [input],
    request: (values) => ["PATCH", addressOf("pod", pod), bodyOf(values)],
    done: () => `The pod ${cellName(pod)} is corrected.`,
  };
}

function labelPod(pod, old) {
  return correctingPod(pod, "Set its label", optional("label", "Label", "text", old), ({ label = "" }) => ({ label }));
}

function movePod(pod) {
  return correctingPod(pod, "Correct its place", field("cell", "It stands in", "cell"), (values) => values);
}

// It asks for the pod and the SKU too, unless both are given.
function setCount({ pod, sku, quantity }) {
  const which = [field("pod", "Pod", "cell", { value: pod }), field("sku", "SKU", "text", { value: sku })];
  return {
    label: pod && sku ? "Correct" : "Set a count",
    title: pod && sku ? `Correct the count of ${sku} in the pod ${cellName(pod)}` : undefined,
    fields: [...(pod && sku ? [] : which), field("quantity", "Items in the pod", "count", { value: quantity })],
    request: (values) => ["PUT", "v1/stock", { rows: [{ pod, sku, ...values }] }],
    done: (values) => `The pod ${cellName(values.pod ?? pod)} holds ${lineInWords({ sku, ...values })}.`,
  };
}

function adjustStock(pod) {
  const id = freshId();
  return {
    label: "Add or take items",
    warning: `A negative quantity is taken from the pod ${cellName(pod)}.`,
    fields: [LINES],
    request: ({ lines }) => ["POST", "v1/stock/adjustments", { id, pod, lines }],
    done: () => `The stock of the pod ${cellName(pod)} is changed.`,
  };
}

// Cells and stations

function setStationsOpen(stations, open) {
  const [verb, done] = open ? ["Open", "Opened"] : ["Close", "Closed"];
  const [what, which] = stations.length > 1 ? ["all stations", ""] : ["the station", ` ${cellName(stations[0])}`];
  return atOnce(`${verb} ${what}`, `${done} ${what}${which}.`, "PATCH", "v1/stations", { stations, open });
}

function closeCell(cell) {
  return atOnce("Close the cell", `Closed ${cellName(cell)}.`, "PUT", addressOf("closure", cell));
}

// Only the fleet knows whether something else still holds a cell.
const fleetsWords = (_, { message }) => `${message}.`;

function reopenCell(cell) {
  return { label: "Reopen the cell", request: () => ["DELETE", addressOf("closure", cell)], done: fleetsWords };
}

function cellsBetween(floor, { corner, opposite }) {
  const outside = [corner, opposite].find((cell) => !floor.contains(cell));
  if (outside) refuse(`${cellName(outside)} is not on the floor.`);
  const span = (a, b) => Array.from({ length: Math.abs(a - b) + 1 }, (_, step) => Math.min(a, b) + step);
  const [columns, rows] = [span(corner[0], opposite[0]), span(corner[1], opposite[1])];
  if (columns.length * rows.length > LARGEST_AREA) refuse(`An area has at most ${amount(LARGEST_AREA)} cells.`);
  return rows.flatMap((y) => columns.map((x) => [x, y])).filter(([x, y]) => floor.rows[y][x] !== "@");
}

function setAreaClosed(floor, closed) {
  return {
    label: `${closed ? "Close" : "Reopen"} an area`,
    fields: [field("corner", "One corner", "cell"), field("opposite", "The opposite corner", "cell")],
    request: (corners) => ["PATCH", "v1/closures", { cells: cellsBetween(floor, corners), closed }],
    done: fleetsWords,
  };
}
