
// Finding anything by a part of its name, in any letter case.

const ROWS_COMPARED = 200;
const SOUGHT = "order, task, receipt, SKU, AGV, label or cell";

class Search {
  constructor(live) {
    Object.assign(this, { live, watcher: new Watcher((found, error) => this.take(found, error)) });
    byId("find").onsubmit = (event) => {
      event.preventDefault();
      this.find(byId("wanted").value.trim());
    };
    byId("wanted").oninput = () => this.forget();
  }

  forget() {
    this.watcher.ask(null);
    this.live.actions.tell("");
    this.live.panels.hideFound();
  }

  sourcesFor(search) {
    const { live, live: { link, site } } = this;
    const matches = ({ agv }) => agv.toLowerCase().includes(search.toLowerCase());
    const agvs = sourceOf(() => live.status.agvs.filter(matches), agvRow);
    const work = (kind) => workAt(live, kind, { search });
    if (!site.has_picking) return [agvs, work("task")];
    const goods = [sourceAt(link, "v1/stock", { search }, skuRow), sourceAt(link, "v1/pods", { search }, podRow)];
    return [agvs, work("order"), work("task"), work("receipt"), ...goods];
  }

  find(text) {
    const [{ live }, cell] = [this, cellIn(text)];
    this.forget();
    if (!text) return;
    if (cell && live.floor.contains(cell)) return live.goTo(live.choiceIn(cell));
    const sources = this.sourcesFor(text);
    this.watcher.ask(async () => {
      const pages = await Promise.all(sources.map((source) => source(undefined, ROWS_COMPARED)));
      return { text, sources, rows: pages.flatMap((page) => page.rows) };
    });
  }

  // A whole name is selected, though it is a part of others.
  take(found, error) {
    const { actions, panels } = this.live;
    if (error) return actions.tell(error.message, true);
    const { text, sources, rows } = found;
    if (!rows.length) return actions.tell(`Found no ${SOUGHT} for "${text}".`, true);
    const nameOf = (row) => row.label ?? row.choice.id;
    const whole = rows.filter((row) => nameOf(row).toLowerCase() === text.toLowerCase());
    const best = [rows, whole, whole.filter((row) => nameOf(row) === text)].find((some) => some.length === 1);
    if (rows.length > 1) panels.showFound(text, oneAfterAnother(sources));
    if (best) this.live.goTo(best[0].choice);
    else byId("lists").scrollIntoView({ block: "nearest" });
  }
}
