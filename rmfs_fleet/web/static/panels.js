
// The lists beside the floor: what needs a person, and a tab for each kind of thing.

function workAt(live, kind, query, isLeftOut = () => false) {
  return sourceAt(live.link, `v1/${kind}s`, query, (work) => !isLeftOut(work) && workRow(kind, work, live.status));
}

// Of what is open, the most pressing comes first.
function workViews(live, kind) {
  const first = sourceOf(() => pressing(live.status, kind), (work) => workRow(kind, work));
  const rest = workAt(live, kind, { state: "open" }, ({ id }) => listedIn(live.status, kind, id));
  return {
    Open: oneAfterAnother([first, rest]),
    Done: workAt(live, kind, { state: "served" }),
    Cancelled: workAt(live, kind, { state: "cancelled" }),
  };
}

// By its name, each tab's `views`, which are sources, and its `actions`.
function tabsOf(live) {
  const { link, floor, site } = live;
  const allStations = (open) => live.stations.length && setStationsOpen(live.stations.map((each) => each.cell), open);
  const ifPicking = (tab) => site.has_picking && tab;
  return Object.entries({
    Orders: ifPicking({ views: workViews(live, "order"), actions: () => [addOrder()] }),
    Tasks: { views: workViews(live, "task"), actions: () => [addTask()] },
    Receipts: ifPicking({ views: workViews(live, "receipt"), actions: () => [addReceipt()] }),
    AGVs: { views: { All: sourceOf(() => live.status.agvs, agvRow) }, actions: () => [addAgv()] },
    Stations: ifPicking({
      views: { All: sourceOf(() => live.stations, (each) => stationRow(each, live.status.closed)) },
      actions: () => [allStations(false), allStations(true)],
    }),
    Stock: ifPicking({
      views: { "By SKU": sourceAt(link, "v1/stock", {}, skuRow), "By pod": sourceAt(link, "v1/pods", {}, podRow) },
      actions: () => [setCount({})],
    }),
    Closed: {
      views: { All: sourceOf(() => live.status.closures, closureRow) },
      actions: () => [setAreaClosed(floor, true), setAreaClosed(floor, false)],
    },
  }).filter(([, tab]) => tab);
}

class Panels {
  constructor(live) {
    Object.assign(this, { live, alarms: [], tab: null });
    [this.alarmList, this.list] = ["alarm-list", "list"].map((id) => new PagedList(byId(id), live));
    byId("view").onchange = () => this.list.show(this.tab.views[byId("view").value], "There are none.");
  }

  // For a new floor, once there is a status.
  begin() {
    const tabs = tabsOf(this.live);
    byId("tabs").replaceChildren();
    for (const [name, tab] of tabs) addButton(byId("tabs"), name).onclick = () => this.open(name, tab);
    this.alarmList.show(sourceOf(() => this.alarms), "Nothing.");
    this.open(...tabs[0]);
  }

  open(name, tab) {
    if (this.isTab(name)) this.lastOpened = [name, tab];
    this.tab = tab;
    for (const button of byId("tabs").children) button.setAttribute("aria-pressed", button.textContent === name);
    byId("view").replaceChildren();
    for (const view of Object.keys(tab.views)) add(byId("view"), "option", view);
    byId("view").hidden = byId("view").length < 2;
    say(byId("caption"), this.isTab(name) ? "" : name);
    byId("view").onchange();
    this.live.actions.fill(byId("list-actions"), tab.actions());
  }

  isTab(name) {
    return [...byId("tabs").children].some((button) => button.textContent === name);
  }

  showFound(text, source) {
    this.open(`Found for "${text}"`, { views: { All: source }, actions: () => [] });
  }

  hideFound() {
    if (this.tab && this.tab !== this.lastOpened[1]) this.open(...this.lastOpened);
  }

  refresh(isAtOnce) {
    const { status, actions } = this.live;
    this.alarms = alarmsOf(status);
    if (!this.tab) this.begin();
    fillList(byId("figures"), figuresOf(status));
    say(byId("alarm-count"), this.alarms.length ? amount(this.alarms.length) : "");
    byId("alarms").classList.toggle("filled", this.alarms.length > 0);
    actions.fill(byId("list-actions"), this.tab.actions());
    this.alarmList.refresh(true);
    this.list.refresh(isAtOnce);
  }
}
