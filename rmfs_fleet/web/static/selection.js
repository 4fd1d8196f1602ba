
// What is selected: an `agv`, or a `cell` or a `pod` by its number. Selecting changes nothing; only buttons do.

const SKUS_SHOWN = 8;

class Selection {
  constructor(live) {
    Object.assign(this, { live, choice: null, route: [] });
    byId("deselect").onclick = () => this.choose(null);
  }

  choose(choice) {
    // The id is made now, so that a second press repeats the request and sends for nothing more.
    const digits = Array.from(crypto.getRandomValues(new Uint8Array(5)), (byte) => byte.toString(16).padStart(2, "0"));
    Object.assign(this, { choice, route: [], podInfo: null, taskId: `page-${digits.join("")}`, isSent: false });
    this.refresh();
  }

  pointOf(cell) {
    return [this.live.floor.columnOf(cell), this.live.floor.rowOf(cell)];
  }

  get position() {
    const [{ agv, pod, cell }, { traffic, floor }] = [this.choice ?? {}, this.live];
    const marker = pod === undefined ? traffic.agvs.get(agv) : traffic.carrierOf(pod);
    if (marker) return [marker.x, marker.y];
    return (cell ?? pod) === undefined ? null : floor.centreOf(cell ?? traffic.placeOf(pod));
  }

  // The route from where the AGV is drawn, without the cells that it has passed since.
  get routeAhead() {
    const { position, route } = this;
    if (!position || !route.length) return [];
    const distance = ([x, y]) => Math.hypot(x - position[0], y - position[1]);
    // A route may come back the same way, so only its next few cells are looked at.
    const reached = route.slice(this.passed, this.passed + 3).findIndex((point) => distance(point) <= 0.5);
    this.passed += reached + 1;
    return [position, ...route.slice(this.passed)];
  }

  // Asks for what the stream does not carry. A failure leaves the last answer, and the next status asks again.
  async refresh() {
    const { choice, live } = this;
    this.show();
    if (!choice || !live.link.isUp || this.askingFor === choice) return;
    const isAgv = choice.agv !== undefined;
    if (!isAgv && !(choice.pod !== undefined && live.site.has_picking)) return;
    this.askingFor = choice;
    const address = isAgv ? `v1/agvs/${encodeURIComponent(choice.agv)}` : `v1/pods/${this.pointOf(choice.pod).join("/")}`;
    const answer = await live.link.ask("GET", address).catch(() => null);
    if (this.askingFor === choice) this.askingFor = null;
    if (!answer || choice !== this.choice) return;
    if (isAgv) [this.route, this.passed] = [answer.route.map(([x, y]) => [x + 0.5, y + 0.5]), 0];
    else this.podInfo = answer;
    this.show();
  }

  show() {
    const { choice, live } = this;
    byId("selection").hidden = !(choice && live.status);
    live.redraw();
    if (byId("selection").hidden) return;
    const { title, details, actions } = choice.agv !== undefined ? this.ofAgv(choice) : choice.pod !== undefined ? this.ofPod(choice) : this.ofCell(choice);
    say(byId("selected"), title);
    fillList(byId("details"), details.filter(([, value]) => value));
    fillRows(byId("actions"), actions, (item) => add(item, "button", "", { type: "button" }), ({ firstChild: button }, [text, action]) => {
      say(button, text);
      Object.assign(button, { disabled: !action || !live.link.isUp, onclick: oncePerGesture(action) });
    });
  }

  ofAgv({ agv }) {
    const { activity = "no longer in the fleet", cell, task, battery, reason } = this.live.status.agvs.find((each) => each.agv === agv) ?? {};
    const moves = this.route.length;
    const route = moves ? `${counted(moves, "cell")}, to ${cellName(this.route.at(-1).map(Math.floor))}` : "none";
    const details = [["Doing", activity], ["Waits", reason], ["Task", task], ["Cell", cell && cellName(cell)], ["Route", route], ["Battery", typeof battery === "number" && percent(battery)]];
    // It hides its cell, and any pod that stands there, from a click.
    const actions = cell ? [["Select its cell", () => this.live.goTo({ cell })]] : [];
    return { title: `AGV ${agv}`, details, actions };
  }

  ofPod({ pod }) {
    const { live, podInfo, taskId, choice } = this;
    const [point, place, carrier] = [this.pointOf(pod), live.traffic.placeOf(pod), live.traffic.carrierOf(pod)];
    const stock = (podInfo?.stock ?? []).map(({ sku, quantity }) => `${amount(quantity)}\u00a0×\u00a0${sku}`);
    const details = [
      ["Label", podInfo?.label],
      ["Where", carrier ? `on AGV ${carrier.id}` : `in ${live.floor.nameOf(place)}`],
      ["Stock", stock.slice(0, SKUS_SHOWN).join(", ") + (stock.length > SKUS_SHOWN ? ` and ${amount(stock.length - SKUS_SHOWN)} more` : "")],
      ["Tasks", live.status.tasks.filter((each) => String(each.pod) === String(point)).map((each) => each.task).join(", ")],
    ];
    const send = async () => {
      const isDone = await live.request(`Sent for the pod, as task ${taskId}.`, "POST", "v1/tasks", { id: taskId, pod: point });
      if (isDone && choice === this.choice) this.isSent = true;
      this.show();
    };
    const actions = [this.isSent ? ["Sent for"] : ["Send for this pod", send], ...(carrier ? [] : [this.closing(place)])];
    return { title: `Pod ${cellName(point)}`, details, actions };
  }

  ofCell({ cell }) {
    const [{ live }, point] = [this, this.pointOf(cell)];
    const kind = { S: "Station", R: "Stow station", C: "Charger", "@": "Wall", P: "Place", _: "Place" }[live.floor.letterOf(cell)] ?? "Cell";
    const station = live.status.picking?.stations.find((each) => String(each.cell) === String(point));
    const details = kind === "Wall" ? [] : [["Cell", live.closed.has(cell) ? "closed to AGVs" : "open to AGVs"]];
    const actions = kind === "Wall" ? [] : [this.closing(cell)];
    if (station) {
      const { is_open: isOpen, busy_share: busy, queue } = station;
      details.push(["Picker", `${isOpen ? "at work" : "away"}, ${percent(busy)} busy`], ["Queue", queue.join(", ")]);
      const toggle = () => live.request(`${isOpen ? "Closed" : "Opened"} the station ${cellName(point)}.`, "PATCH", `v1/stations/${point.join("/")}`, { open: !isOpen });
      actions.unshift([isOpen ? "Close the station" : "Open the station", toggle]);
    }
    return { title: `${kind} ${cellName(point)}`, details, actions };
  }

  closing(cell) {
    const [{ live }, point] = [this, this.pointOf(cell)];
    const [verb, done, method] = live.closed.has(cell) ? ["Reopen", "Reopened", "DELETE"] : ["Close", "Closed", "PUT"];
    return [`${verb} the cell`, () => live.request(`${done} ${cellName(point)}.`, method, `v1/closures/${point.join("/")}`)];
  }
}

// The second click of a double click would undo the first.
function oncePerGesture(action) {
  return ({ detail }) => detail > 1 || action();
}
