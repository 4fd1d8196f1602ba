
// The picks and stows: what each station does at a moment, and a list of them all.

const PICKS_AT_ONCE = 200;
// A stow has a `quantity`, and its `order` is a receipt.
const picks = content.picks.map(([start, end, station, pod, order, item, quantity]) => ({ start, end, station, pod, order, item, quantity }));
const isStow = (pick) => pick.quantity !== undefined;
const hasStows = picks.some(isStow);
const dues = new Map(content.dues.map(([order, dueS, lateS]) => [order, amount(dueS, "s") + (lateS ? `, ${amount(Math.ceil(lateS), "s")} late` : "")]));
const picksByStation = new Map(content.stations.map((cell) => [cell, []]));
for (const pick of picks) picksByStation.get(pick.station)?.push(pick);

const podName = (pod) => (content.labels[pod] ? `${content.labels[pod]} ${nameOf(pod)}` : nameOf(pod));

const dueOf = (pick) => (!isStow(pick) && dues.get(pick.order)) || "";

// Names and values, for the AGV whose pod it is.
function pickDetails(pick) {
  if (isStow(pick)) return [["Stowing", `${amount(pick.quantity)} × ${pick.item} from receipt ${pick.order}`]];
  const what = pick.order ? `${pick.item} for order ${pick.order}` : `task ${pick.item}`;
  return [["Picking", what], ...(dueOf(pick) ? [["Due", dueOf(pick)]] : [])];
}

// Those that pickers are busy with.
function picksAt(tick) {
  return [...picksByStation.values()]
    .map((here) => here[countWhile(here, (pick) => pick.start <= tick) - 1])
    .filter((pick) => pick && tick < pick.end);
}

function fillPicks(replay) {
  const [body, filter] = [byId("picks").tBodies[0], byId("pick-filter")];
  let found = [];
  byId("more-picks").onclick = () => {
    for (const pick of found.slice(body.rows.length, body.rows.length + PICKS_AT_ONCE)) {
      const { start, station, pod, order, item, quantity } = pick;
      const row = add(body, "tr");
      add(add(row, "td"), "button", timeOf(start), { type: "button" }).onclick = () => {
        replay.choose(agvs.find((agv) => agv.cellAt(start) === station && !agv.isOffAt(start)));
        replay.seek(start);
        byId("replay").scrollIntoView();
      };
      const what = isStow(pick) ? `${amount(quantity)} × ${item} stowed` : item;
      for (const text of [nameOf(station), podName(pod), order, what]) add(row, "td", text);
      if (dues.size) add(row, "td", dueOf(pick));
    }
    byId("more-picks").hidden = body.rows.length >= found.length;
  };
  filter.oninput = () => {
    const wanted = filter.value.trim().toLowerCase();
    const textsOf = ({ pod, order, item }) => [order, item, podName(pod)].map((text) => text.toLowerCase());
    // The order 12 is not to be lost among 120 to 129.
    found = wanted ? picks.filter((pick) => textsOf(pick).includes(wanted)) : picks;
    if (!found.length) found = picks.filter((pick) => textsOf(pick).some((text) => text.includes(wanted)));
    byId("picks-note").textContent = `${amount(found.length)} of ${amount(picks.length)}.`;
    body.replaceChildren();
    byId("more-picks").onclick();
  };
  filter.oninput();
}
