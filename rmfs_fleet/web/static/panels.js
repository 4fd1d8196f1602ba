
// The status in words: the figures, what needs a person, the stations, the queue and the receipts.

const ROWS_SHOWN = 50;

function clockOf(seconds) {
  const two = (count) => String(Math.floor(count) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

function figuresOf(status) {
  const { picking, agvs, time_s: timeS } = status;
  const atWork = ["AGVs at work", `${amount(agvs.filter((agv) => agv.task).length)} of ${amount(agvs.length)}`];
  const busy = ["Pickers busy", percent(status.pickers_busy)];
  const tasks = ["Tasks", `${amount(status.served)} served, ${amount(status.open)} open`];
  if (!picking) return [["Time", clockOf(timeS)], ["Throughput", amount(status.per_hour, "tasks/h")], busy, tasks, atWork];
  return [
    ["Time", clockOf(timeS)],
    ["Throughput", amount(status.per_hour, "items/h")],
    busy,
    ["Orders", `${amount(picking.orders_done)} done, ${amount(picking.orders_open)} open`],
    ...(picking.orders_late || picking.orders_at_risk ? [["Due times", `${amount(picking.orders_late)} done late, ${amount(picking.orders_at_risk)} at risk`]] : []),
    ...(picking.receipts_done || picking.receipts_open ? [["Receipts", `${amount(picking.receipts_done)} done, ${amount(picking.receipts_open)} open`]] : []),
    ...(status.served || status.open ? [tasks] : []),
    atWork,
  ];
}

// A row has a `name`, a `note` and a `reason`, and may lead to a `choice` on the floor.
function alarmsOf({ notice, agvs, tasks, strays, picking }) {
  return [
    ...(notice ? [{ name: "The fleet", reason: notice }] : []),
    ...agvs.filter((each) => each.needs_help).map(({ agv, cell, reason }) => ({ name: `AGV ${agv}`, note: cellName(cell), reason, choice: { agv } })),
    ...strays.map(({ pod, cell }) => ({ name: `Pod ${cellName(pod)}`, reason: `it was left in ${cellName(cell)}`, choice: { cell } })),
    ...tasks.filter((each) => each.is_blocked).map(taskRow),
    ...(picking?.orders ?? []).filter((each) => each.is_blocked).map(orderRow),
    ...(picking?.receipts ?? []).filter((each) => each.is_blocked).map(receiptRow),
  ];
}

function taskRow({ task, pod, age_s: ageS, is_urgent: isUrgent, agv, reason }) {
  return { name: `Task ${task}`, isUrgent, note: `pod ${cellName(pod)} · ${amount(ageS, "s")}`, reason: reason || `${agv} is on it`, choice: agv ? { agv } : { pod } };
}

function orderRow({ order, items_left: left, age_s: ageS, is_urgent: isUrgent, station, reason, due_in_s: dueInS, is_at_risk: isAtRisk }) {
  const risk = dueInS < 0 ? `late by ${amount(-dueInS, "s")}` : `at risk, due in ${amount(dueInS ?? 0, "s")}`;
  const note = `${counted(left, "item")} · ${isAtRisk ? risk : amount(ageS, "s")}`;
  return { name: `Order ${order}`, isUrgent, isAtRisk, note, reason: reason || (station ? `being served at ${cellName(station)}` : "being served"), choice: station && { cell: station } };
}

function receiptRow({ receipt, items_left: left, age_s: ageS, reason }) {
  return { name: `Receipt ${receipt}`, note: `${counted(left, "item")} · ${amount(ageS, "s")}`, reason: reason || "being stowed" };
}

// Rows are reused, so that one keeps the focus, or a press, while its text changes.
function fillRows(list, rows, make, fill) {
  while (list.children.length > rows.length) list.lastChild.remove();
  while (list.children.length < rows.length) make(add(list, "li"));
  rows.forEach((row, index) => fill(list.children[index], row));
}

function fillPanel(id, rows, total, choose) {
  const make = (item) => {
    const button = add(item, "button", "", { type: "button" });
    for (const part of ["name", "note", "reason"]) add(button, "span", "", { class: part });
  };
  fillRows(byId(id).querySelector("ul"), rows.slice(0, ROWS_SHOWN), make, ({ firstChild: button }, row) => {
    for (const part of button.children) say(part, row[part.className] ?? "");
    Object.assign(button, { disabled: !row.choice, className: `${row.isUrgent ? "urgent" : ""} ${row.isAtRisk ? "at-risk" : ""}`.trim(), onclick: () => choose(row.choice) });
  });
  const more = total - Math.min(rows.length, ROWS_SHOWN);
  say(byId(id).querySelector(".count"), total ? amount(total) : "");
  say(byId(id).querySelector(".more"), more ? `and ${amount(more)} more` : "");
  byId(id).classList.toggle("filled", total > 0);
}

function fillStations(stations) {
  const make = (item) => [add(item, "a"), add(item, "meter", "", { "aria-label": "Busy" }), add(item, "span"), add(item, "span")];
  byId("stations").hidden = !stations.length;
  fillRows(byId("stations").querySelector("ul"), stations, make, ({ children: [link, meter, share, state] }, station) => {
    [link.href, meter.value] = [stationAddress(station.cell), station.busy_share];
    say(link, cellName(station.cell));
    say(share, percent(station.busy_share));
    say(state, !station.is_open ? "closed" : counted(station.queue.length, "pod"));
  });
}

function fillPanels(status, choose) {
  const [alarms, { picking }] = [alarmsOf(status), status];
  fillList(byId("figures"), figuresOf(status));
  fillPanel("alarms", alarms, alarms.length, choose);
  fillPanel("queue", [...status.tasks.map(taskRow), ...(picking?.orders ?? []).map(orderRow)], status.open + (picking?.orders_open ?? 0), choose);
  byId("receipts").hidden = !picking?.receipts_open;
  fillPanel("receipts", (picking?.receipts ?? []).map(receiptRow), picking?.receipts_open ?? 0, choose);
  fillStations(picking?.stations ?? []);
}
