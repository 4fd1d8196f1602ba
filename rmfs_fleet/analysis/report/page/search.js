
// Finding an order, task, receipt, SKU or pod, and listing its steps.

const STEPS_AT_ONCE = 200;
const SIMILAR_SHOWN = 10;

// A whole name hides the steps of longer ones: the order 12 is not to be lost among 120 to 129.
function find(text) {
  const wanted = text.toLowerCase();
  if (!wanted) return { named: [], similar: [], found: steps };
  const isWhole = (name) => name.toLowerCase() === wanted;
  const isPart = (name) => name.toLowerCase().includes(wanted);
  const having = (test) => steps.filter(({ id, sku, pod }) => (
    [id, sku, content.labels[pod] ?? "", nameOf(pod), podName(pod)].some(test)
  ));
  const named = works.filter(({ id }) => isWhole(id)).sort((a, b) => (b.id === text) - (a.id === text));
  const similar = works.filter(({ id }) => isPart(id) && !isWhole(id)).sort((a, b) => a.id.length - b.id.length);
  const found = having(isWhole);
  return { named, similar, found: found.length || named.length ? found : having(isPart) };
}

class Search {
  constructor(replay) {
    Object.assign(this, { replay, field: byId("pick-filter"), body: byId("picks").tBodies[0] });
    this.field.oninput = () => this.show();
    this.field.onkeydown = ({ key }) => {
      if (key === "Enter" && this.found.length) this.goTo(this.named[0]?.steps[0] ?? this.found[0]);
    };
    byId("more-picks").onclick = () => this.showMore();
    this.show();
  }

  show() {
    const text = this.field.value.trim();
    const { named, similar, found } = find(text);
    Object.assign(this, { named, found });
    const isUnknown = text && !(named.length || similar.length || found.length);
    const count = `${amount(found.length)} of ${amount(steps.length)}.`;
    byId("picks-note").textContent = isUnknown ? "Nothing in this run has that name." : count;
    this.showNamed(named);
    this.showSimilar(similar);
    byId("picks").hidden = !found.length;
    this.body.replaceChildren();
    this.showMore();
  }

  showNamed(named) {
    byId("named").replaceChildren();
    for (const work of named) {
      const card = add(byId("named"), "article");
      add(card, "h3", `${work.kind} ${work.id}`);
      fillList(add(card, "dl"), workDetails(work));
    }
  }

  showSimilar(similar) {
    const list = byId("similar");
    list.hidden = !similar.length;
    list.replaceChildren("Similar:");
    for (const { id } of similar.slice(0, SIMILAR_SHOWN)) this.addName(list, id);
    if (similar.length > SIMILAR_SHOWN) list.append(`and ${amount(similar.length - SIMILAR_SHOWN)} more`);
  }

  showMore() {
    const { body, found } = this;
    for (const step of found.slice(body.rows.length, body.rows.length + STEPS_AT_ONCE)) this.addRow(step);
    byId("more-picks").hidden = body.rows.length >= found.length;
  }

  addRow(step) {
    const row = add(this.body, "tr", "", { class: step.kind });
    add(add(row, "td"), "button", timeOf(step.start), { type: "button" }).onclick = () => this.goTo(step);
    for (const text of [nameOf(step.station), podName(step.pod)]) add(row, "td", text);
    this.addName(add(row, "td"), step.id);
    const outcome = { stow: " stowed", short: " short" }[step.kind] ?? "";
    if (content.hasPicking) add(row, "td", goodsOf(step) + outcome);
    if (hasDues) add(row, "td", dueOf(step.work));
  }

  addName(parent, id) {
    add(parent, "button", id, { type: "button", class: "name" }).onclick = () => {
      this.field.value = id;
      this.show();
      // The button is gone. On the field, the focus would bring up a tablet's keyboard.
      byId("named").focus();
    };
  }

  goTo({ start, station }) {
    this.replay.reveal(agvs.find((agv) => agv.cellAt(start) === station && !agv.isOffAt(start)), start);
  }
}
