
// Joining the parts to the page's controls.

function detailsOf(agv, tick) {
  const [job, whole] = [agv.jobAt(tick), Math.min(Math.floor(tick), agv.cells.length - 1)];
  const battery = content.battery ? `${Math.round((100 * agv.energy.left[whole]) / content.battery.capacity_j)}%` : "not modelled";
  const pick = content.hasPicking && picksAt(tick).find((each) => each.station === agv.cellAt(tick) && each.pod === job?.pod);
  return [
    ["Doing", ACTIVITIES[agv.isOffAt(tick) ? OFF_THE_FLOOR : agv.doing[whole] ?? agv.lastDoing][0]],
    ["Cell", agv.isOffAt(tick) ? "none" : nameOf(agv.cellAt(tick))],
    ["Task", job ? `${job.task}, pod ${podName(job.pod)}` : "none left"],
    ...(pick ? pickDetails(pick) : []),
    ["Battery", battery],
    ["Used", amount(agv.energy.used[whole], "J")],
  ];
}

let moveCursor = () => {};
let shownDetails = "";

function showMoment({ tick, chosen, isPlaying, isFollowing }) {
  Object.assign(byId("follow"), { checked: isFollowing, disabled: !chosen });
  byId("play").textContent = isPlaying ? "Pause" : "Play";
  byId("scrub").value = tick;
  byId("clock").value = `${timeOf(tick)} of ${timeOf(LAST_TICK)}`;
  moveCursor(tick);
  const details = chosen ? detailsOf(chosen, tick) : [];
  const text = JSON.stringify([chosen?.id, details]);
  if (text === shownDetails) return;
  shownDetails = text;
  byId("chosen").value = agvs.indexOf(chosen);
  fillList(byId("details"), details);
}

document.title = byId("title").textContent = content.title;
byId("summary").textContent = content.cutShort ? `${content.summary}. ${content.cutShort}` : content.summary;
if (content.figures.length) fillList(add(document.querySelector("header"), "dl", "", { id: "figures" }), content.figures);
byId("faults").hidden = !content.faults.length;
for (const fault of content.faults) add(byId("faults").lastElementChild, "li", fault);
agvs.forEach((agv, number) => add(byId("chosen"), "option", agv.id, { value: number }));
byId("lane-key").hidden = !content.oneWay.length;
byId("charger-key").hidden = !content.rows.some((row) => row.includes("C"));
byId("stow-key").hidden = !content.rows.some((row) => row.includes("R"));
const hasReceipts = works.some(({ kind }) => kind === "receipt");
const has = { picking: content.hasPicking, stows: hasStows, receipts: hasReceipts, dues: hasDues };
for (const [kind, isShown] of Object.entries(has)) {
  for (const part of document.querySelectorAll(`.with-${kind}`)) part.hidden = !isShown;
}
fillTimelineKey();
fillStations();

const replay = new Replay(byId("floor"), showMoment);
fillConflicts(replay);
new Search(replay);
byId("scrub").max = LAST_TICK;
byId("scrub").oninput = ({ target }) => replay.seek(Number(target.value));
byId("play").onclick = () => replay.toggle();
byId("chosen").onchange = ({ target }) => replay.choose(agvs[target.value]);
byId("zoom-in").onclick = () => replay.zoom(1);
byId("zoom-out").onclick = () => replay.zoom(-1);
byId("follow").onchange = ({ target }) => replay.setFollowing(target.checked);

function layOut() {
  moveCursor = drawTimeline(replay);
  drawHeat();
  drawFront();
  drawThroughput();
}
layOut();
addEventListener("resize", layOut);
