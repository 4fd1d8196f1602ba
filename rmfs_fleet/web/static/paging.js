
// Lists of any length, a page at a time. A source is a function of a cursor, which is undefined at first, and a
// limit. It gives about so many `rows`, the `next` cursor or null, and the `total` if it knows that.
// A row has a `name`, a `note`, a `reason` and a `mark`. It may lead to a `choice`, and have an `action` beside it.

const PAGE_ROWS = 50;
const REST_MS = 500;

const withQuery = (address, query) => `${address}?${new URLSearchParams(query)}`;

function sourceOf(items, rowOf = (row) => row) {
  return async (start = 0, limit) => {
    const [all, end] = [items(), start + limit];
    return { rows: all.slice(start, end).map(rowOf), next: end < all.length ? end : null, total: all.length };
  };
}

// An item without a row is left out.
function sourceAt(link, address, query, rowOf) {
  return async (after = 0, limit) => {
    const rows = [];
    // The server may give a short page, or an empty one, before the last.
    while (after !== null && rows.length < limit) {
      const page = await link.ask("GET", withQuery(address, { ...query, after, limit }));
      rows.push(...page.items.map(rowOf).filter(Boolean));
      after = page.next;
    }
    return { rows, next: after };
  };
}

function oneAfterAnother(sources) {
  return async ([index, cursor] = [0], limit) => {
    const rows = [];
    while (index < sources.length && rows.length < limit) {
      const page = await sources[index](cursor, limit);
      rows.push(...page.rows);
      [index, cursor] = page.next === null ? [index + 1] : [index, page.next];
    }
    return { rows, next: index < sources.length ? [index, cursor] : null };
  };
}

// Rows are reused, so that one keeps the focus, or a press, while its text changes.
function fillRows(list, rows, make, fill) {
  while (list.children.length > rows.length) list.lastChild.remove();
  while (list.children.length < rows.length) make(add(list, "li"));
  rows.forEach((row, index) => fill(list.children[index], row));
}

// Keeps an answer fresh. It rests between questions, the longer the slower they are, to spare the fleet.
class Watcher {
  constructor(onAnswer) {
    Object.assign(this, { onAnswer, turn: 0, question: null });
  }

  // Asks at once. Answers to earlier questions are dropped.
  async ask(question = this.question) {
    const [turn, began] = [++this.turn, performance.now()];
    Object.assign(this, { question, isBusy: Boolean(question), isStale: false });
    if (!question) return;
    const [answer, error] = await question().then((given) => [given], (failure) => [null, failure]);
    if (turn !== this.turn) return;
    setTimeout(() => {
      if (turn !== this.turn) return;
      this.isBusy = false;
      if (this.isStale) this.ask();
    }, Math.max(REST_MS, 5 * (performance.now() - began)));
    this.onAnswer(answer, error);
  }

  refresh(isAtOnce) {
    if (this.isBusy && !isAtOnce) this.isStale = true;
    else this.ask();
  }
}

class PagedList {
  constructor(element, live) {
    Object.assign(this, { element, live, rows: [], watcher: new Watcher((page, error) => this.take(page, error)) });
    [this.list, this.remark] = [add(element, "ul", "", { class: "rows" }), add(element, "p", "", { role: "status" })];
    this.pager = add(element, "nav", "", { class: "pager", "aria-label": "Pages" });
    this.back = addButton(this.pager, "Previous");
    this.range = add(this.pager, "span");
    this.on = addButton(this.pager, "Next");
    this.back.onclick = () => this.turnTo(this.starts.slice(0, -1));
    this.on.onclick = () => this.turnTo([...this.starts, this.next]);
    this.show(null);
  }

  show(source, whenEmpty = "") {
    Object.assign(this, { source, whenEmpty, rows: [] });
    this.element.hidden = !source;
    this.pager.hidden = true;
    say(this.remark, "Loading…");
    this.fill();
    this.turnTo([{ before: 0 }]);
  }

  // `starts` has the `cursor` of each page up to the wanted one, and how many rows came `before` it.
  turnTo(starts) {
    const { source } = this;
    this.watcher.ask(source && (async () => ({ ...await source(starts.at(-1).cursor, PAGE_ROWS), starts })));
    this.list.scrollTop = 0;
  }

  take(page, error) {
    if (error) return say(this.remark, `This list could not be read. ${error.message}`);
    const { rows, next, total, starts } = page;
    const { before } = starts.at(-1);
    if (before && !rows.length) return this.turnTo(starts.slice(0, -1));
    Object.assign(this, { rows, starts, next: { cursor: next, before: before + rows.length } });
    say(this.remark, rows.length ? "" : this.whenEmpty);
    say(this.range, `${amount(before + 1)} to ${amount(before + rows.length)}${total ? ` of ${amount(total)}` : ""}`);
    [this.back.disabled, this.on.disabled] = [!before, next === null];
    this.pager.hidden = !before && next === null;
    this.fill();
  }

  fill() {
    const make = (item) => {
      const button = addButton(item);
      for (const part of ["name", "note", "reason"]) add(button, "span", "", { class: part });
      addButton(item, "", { class: "beside" });
    };
    fillRows(this.list, this.rows, make, ({ children: [button, beside] }, row) => {
      for (const part of button.children) say(part, row[part.className] ?? "");
      button.onclick = oncePerGesture(() => this.live.goTo(row.choice));
      [button.className, button.disabled, beside.hidden] = [row.mark ?? "", !row.choice, !row.action];
      if (row.action) this.live.actions.bind(beside, row.action);
    });
  }

  refresh(isAtOnce) {
    this.fill();
    if (this.live.link.isUp) this.watcher.refresh(isAtOnce);
  }
}
