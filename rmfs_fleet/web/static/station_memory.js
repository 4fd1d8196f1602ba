
// What a station's page keeps in the browser, so that it outlives a reload, a locked screen and a lost server.

const NOTICES_KEPT = 50;

// A fleet without a journal numbers its picks anew at each start.
const keyOf = (pick) => JSON.stringify(pick && [pick.number, pick.began_s, pick.pod, pick.order, pick.sku, pick.task]);

class Memory {
  // `held` is the pick in hand, of which so many were `scanned`. `form` is a count that is being entered.
  // `sent` is the last confirmation. `vanished` are picks that the fleet no longer knows, and `read` the notices.
  constructor(station) {
    Object.defineProperty(this, "name", { value: `station ${location.pathname} ${station}` });
    Object.assign(this, { held: null, scanned: 0, form: null, sent: null, vanished: [], read: [] });
    this.load();
  }

  load() {
    try {
      Object.assign(this, JSON.parse(localStorage.getItem(this.name)));
    } catch {
      // `save` tells of a browser that keeps nothing.
    }
  }

  // False if the browser will not keep it.
  save() {
    try {
      localStorage.setItem(this.name, JSON.stringify(this));
      return true;
    } catch {
      return false;
    }
  }

  follow(desk) {
    const { held, form } = this;
    if (form?.kind === "correction" && form.key !== keyOf(desk.last?.pick)) this.form = null;
    if (keyOf(held) !== keyOf(desk.pick)) {
      if (held && !this.isAccountedFor(desk)) this.vanished.push(held);
      if (form?.kind !== "correction") this.form = null;
      this.scanned = 0;
    } else if (held && desk.pick.is_cancelled && !held.is_cancelled) {
      this.form = null;
    }
    this.held = desk.pick;
  }

  isAccountedFor({ last, withdrawn }) {
    const key = keyOf(this.held);
    const wasConfirmed = last && (keyOf(last.pick) === key || last.pick.number > this.held.number);
    return wasConfirmed || withdrawn.some((pick) => keyOf(pick) === key);
  }

  // The oldest pick that was taken away, and of which the picker has yet to be told.
  unread(desk) {
    return this.vanished[0] ?? desk.withdrawn.find((pick) => !this.read.includes(keyOf(pick)));
  }

  markRead(pick) {
    if (pick === this.vanished[0]) this.vanished.shift();
    else this.read = [...this.read, keyOf(pick)].slice(-NOTICES_KEPT);
  }
}
