
// What can be selected, by its kind. Each is made for one choice. `describe(known)` gives its `title`, `details` and
// `actions`, where `known` is the answer of its `load()`, once that has come. It may have a `position` on the floor,
// and a source of `rows`.

const CELL_KINDS = { S: "Station", R: "Stow station", C: "Charger", "@": "Wall", P: "Place", _: "Place" };
const UNPLACED = ["absent", "not started"];
const LINES_SHOWN = 20;
const TASKS_SHOWN = 5;

const middleOf = ([x, y]) => [x + 0.5, y + 0.5];
const selecting = (live, label, kind, id) => ({ label, go: () => live.goTo(choiceOf(kind, id)) });

function linesInWords(lines = []) {
  const more = lines.length - LINES_SHOWN;
  return lines.slice(0, LINES_SHOWN).map(lineInWords).join(", ") + (more > 0 ? ` and ${amount(more)} more` : "");
}

// Only what an operator has closed can an operator reopen.
function closing(live, cell) {
  return live.closersOf(cell).includes("operator") ? reopenCell(cell) : closeCell(cell);
}

function closureInWords(live, cell) {
  const by = live.closersOf(cell);
  return by.length ? `closed by ${closersInWords(by)}` : "";
}

function agvDetails({ activity, cell, task, battery, reason, is_in_service: isInService }, route) {
  return [
    ["Doing", activity], ["Waits", reason], ["Task", task],
    [UNPLACED.includes(activity) ? "Home" : "Cell", cellName(cell)],
    ["Route", route.length && `${counted(route.length, "cell")}, to ${cellName(route.at(-1))}`],
    ["Battery", typeof battery === "number" && percent(battery)],
    ["Service", !isInService && !activity.includes("service") && "out of service"],
  ];
}

function agvSubject(live, id) {
  const describe = (known) => {
    const [title, agv] = [`AGV ${id}`, live.status.agvs.find((each) => each.agv === id)];
    if (!agv) return { title, details: [["Doing", "not in the fleet"]], actions: [] };
    if (agv.is_off_floor) return { title, details: [["Doing", agv.activity]], actions: [bringBack(id)] };
    // It hides its cell, and any pod that stands there, from a click.
    const beneath = { label: "Select its cell", go: () => live.goTo(live.choiceIn(agv.cell)) };
    const actions = [setInService(id, !agv.is_in_service), removeAgv(id), beneath];
    return { title, details: agvDetails(agv, known?.route ?? []), actions };
  };
  const load = () => live.link.ask("GET", addressOf("agv", id));
  return { describe, load, position: () => live.traffic.positionOf(id) };
}

function countRow(name, choice, count) {
  return { name, note: counted(count.quantity, "item"), choice, action: setCount(count) };
}

function podSubject(live, pod) {
  const { link, floor, site: { has_picking: hasPicking } } = live;
  const read = () => link.ask("GET", addressOf("pod", pod));
  const stray = () => live.status.strays.find((each) => isSame(each.pod, pod));
  const carrier = () => live.traffic.carrierOf(floor.cellAt(pod));
  const place = () => stray()?.cell ?? pointOf(floor, live.traffic.placeOf(floor.cellAt(pod)));
  // A second press repeats the first, until the pod's tasks have been read anew.
  let [taskId, isSent] = [freshId(), false];
  const load = async () => {
    const wasSent = isSent;
    const open = sourceAt(link, "v1/tasks", { state: "open", pod }, (task) => task.id);
    const [{ rows: tasks, next }, own] = await Promise.all([open(undefined, TASKS_SHOWN), hasPicking ? read() : {}]);
    if (wasSent) [taskId, isSent] = [freshId(), false];
    return { ...own, tasks: tasks.join(", ") + (next === null ? "" : " and more") };
  };
  const describe = (known) => {
    const send = { ...sendFor(pod, taskId), afterwards: () => { isSent = true; } };
    const where = carrier() ? `on AGV ${carrier().id}` : `${stray() ? "left " : ""}in ${cellName(place())}`;
    return {
      title: `Pod ${cellName(pod)}`,
      details: [
        ["Label", known?.label], ["Where", where], ["Cell", !carrier() && closureInWords(live, place())],
        ["Tasks", known?.tasks],
      ],
      actions: [
        stray() && returnPod(pod), known?.tasks ? { label: "Sent for" } : send, addTask(pod),
        ...(hasPicking ? [adjustStock(pod), labelPod(pod, known?.label), movePod(pod)] : []),
        !carrier() && closing(live, place()),
      ],
    };
  };
  const rows = async (...page) => {
    const { stock } = await read();
    return sourceOf(() => stock, (line) => countRow(line.sku, choiceOf("sku", line.sku), { pod, ...line }))(...page);
  };
  const position = () => (carrier() ? live.traffic.positionOf(carrier().id) : middleOf(place()));
  return { describe, load, position, rows: hasPicking && rows, whenEmpty: "It holds nothing." };
}

function skuSubject(live, sku) {
  const rowOf = (holder) => {
    const [{ name, choice }, quantity] = [podRow(holder), holder.stock.find((line) => line.sku === sku)?.quantity ?? 0];
    return countRow(name, choice, { pod: holder.pod, sku, quantity });
  };
  const describe = () => ({ title: `SKU ${sku}`, details: [], actions: [setCount({ sku })] });
  return { describe, rows: sourceAt(live.link, "v1/pods", { sku }, rowOf), whenEmpty: "No pod holds it." };
}

function describeStation(live, { cell, is_open: isOpen, busy_share: busy, queue, pick }) {
  return {
    details: [
      ["Station", `${isOpen ? "open" : "closed"}, ${percent(busy)} busy`],
      ["Now", pick && pickInWords(pick)], ["Queue", queue.join(", ")],
    ],
    actions: [setStationsOpen([cell], !isOpen), { label: "Its page", go: () => location.assign(stationAddress(cell)) }],
    last: [pick && live.site.confirms && confirmPick(pick)],
  };
}

function cellSubject(live, cell) {
  const describe = () => {
    const kind = CELL_KINDS[live.floor.letterOf(live.floor.cellAt(cell))] ?? "Cell";
    const title = `${kind} ${cellName(cell)}`;
    if (kind === "Wall") return { title, details: [], actions: [] };
    const station = live.stations.find((each) => isSame(each.cell, cell));
    const { details = [], actions = [], last = [] } = station ? describeStation(live, station) : {};
    const agv = live.status.agvs.find((each) => isSame(each.cell, cell) && live.traffic.agvs.has(each.agv))?.agv;
    const stray = live.status.strays.find((each) => isSame(each.cell, cell))?.pod;
    return {
      title,
      details: [...details, ["Cell", closureInWords(live, cell) || "open to AGVs"]],
      // Those that come and go are last, so that no other moves under a finger.
      actions: [
        ...actions, closing(live, cell), agv !== undefined && selecting(live, `Select ${agv}`, "agv", agv),
        stray && selecting(live, "Select the pod", "pod", stray), ...last,
      ],
    };
  };
  return { describe, position: () => middleOf(cell) };
}

function workDetails(kind, work, listed) {
  const isOpen = work.state === "open";
  const due = work.due_at && joined(new Date(work.due_at).toLocaleString(), riskInWords(work));
  const [lines, left] = [linesInWords(work.lines), linesInWords(work.left)];
  return [
    ["State", joined(work.state, work.urgent && "urgent")], ["Now", isOpen && progressOf(kind, work)],
    ["Pod", work.pod && cellName(work.pod)], ["Station", work.station && cellName(work.station)],
    ["Lines", lines], ["Left", left !== lines && left],
    ["Age", listed && spanInWords(listed.age_s)], ["Due", (listed && dueInWords(listed)) || due],
  ];
}

function workSubject(live, id, kind) {
  const describe = (work) => {
    const title = `${capital(kind)} ${id}`;
    if (!work) return { title, details: [], actions: [] };
    const isOpen = work.state === "open";
    const pick = live.site.confirms && live.stations.find((each) => each.pick?.[kind] === id)?.pick;
    return {
      title,
      details: workDetails(kind, work, listedIn(live.status, kind, id)),
      actions: [
        isOpen && kind !== "receipt" && setUrgent(kind, id, !work.urgent), isOpen && cancel(kind, id),
        work.pod && selecting(live, "Select its pod", "pod", work.pod),
        work.agv && selecting(live, `Select ${work.agv}`, "agv", work.agv), pick && confirmPick(pick),
      ],
    };
  };
  const position = (work) => {
    const cell = work?.pod ?? work?.station;
    return live.traffic.positionOf(work?.agv) ?? (cell && middleOf(cell));
  };
  return { describe, position, load: () => live.link.ask("GET", addressOf(kind, id)) };
}

const SUBJECTS = {
  agv: agvSubject, pod: podSubject, sku: skuSubject, cell: cellSubject,
  task: workSubject, order: workSubject, receipt: workSubject,
};
