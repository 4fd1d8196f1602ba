
// The picks: what each station does at a moment, and a list of them all.

const PICKS_AT_ONCE = 200;
const picks = content.picks.map(([start, end, station, pod, order, item]) => ({ start, end, station, pod, order, item }));
const picksByStation = new Map();
content.rows.forEach((row, y) => { for (const { index } of row.matchAll(/S/g)) picksByStation.set(y * floor.width + index, []); });
for (const pick of picks) picksByStation.get(pick.station)?.push(pick);

const podName = (pod) => (content.labels[pod] ? `${content.labels[pod]} ${nameOf(pod)}` : nameOf(pod));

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
    for (const { start, station, pod, order, item } of found.slice(body.rows.length, body.rows.length + PICKS_AT_ONCE)) {
      const row = add(body, "tr");
      add(add(row, "td"), "button", timeOf(start), { type: "button" }).onclick = () => {
        replay.choose(agvs.find((agv) => agv.cellAt(start) === station && !agv.isOffAt(start)));
        replay.seek(start);
        byId("replay").scrollIntoView();
      };
      for (const text of [nameOf(station), podName(pod), order, item]) add(row, "td", text);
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
