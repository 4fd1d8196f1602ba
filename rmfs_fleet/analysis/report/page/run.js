
// The run: where each AGV is at any moment, and what it carries.

const content = JSON.parse(document.getElementById("content").textContent);
const floor = new Floor(content);
const LAST_TICK = content.lastTick;
const [CHARGING, OFF_THE_FLOOR, MANOEUVRING] = [7, 8, 9];

function expanded(runs, ArrayType) {
  let length = 0;
  for (let i = 1; i < runs.length; i += 2) length += runs[i];
  const values = new ArrayType(length);
  for (let i = 0, at = 0; i < runs.length; at += runs[i + 1], i += 2) values.fill(runs[i], at, at + runs[i + 1]);
  return values;
}

// For how many of the first entries the test holds. It holds for none after those.
function countWhile(entries, holds) {
  let [low, high] = [0, entries.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(entries[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

const columnOf = (cell) => floor.columnOf(cell);
const rowOf = (cell) => floor.rowOf(cell);
const nameOf = (cell) => floor.nameOf(cell);
const timeOf = (tick) => amount(tick * content.tickS, "s");

class Agv {
  constructor({ id, steps, doing, lastDoing, jobs, absences, placed }) {
    Object.assign(this, { id, lastDoing, absences, placed: new Map(placed) });
    this.cells = expanded(steps, Int32Array);
    for (let tick = 1; tick < this.cells.length; tick++) this.cells[tick] += this.cells[tick - 1];
    this.doing = expanded(doing, Uint8Array);
    this.doingRuns = [...doing, lastDoing, LAST_TICK - this.doing.length];
    this.jobs = jobs.map(([task, pod, lift, picked, done]) => ({ task, pod, lift, picked, done }));
  }

  isOffAt(tick) {
    return this.absences.some(([start, end]) => start <= tick && tick < (end ?? Infinity));
  }

  cellAt(tick) {
    return this.cells[Math.min(Math.floor(tick), this.cells.length - 1)];
  }

  // In cells from the top left corner.
  positionAt(tick) {
    const [from, to, part] = [this.cellAt(tick), this.cellAt(tick + 1), this.placed.has(Math.floor(tick) + 1) ? 0 : tick % 1];
    const between = (of) => of(from) + part * (of(to) - of(from)) + 0.5;
    return [between(columnOf), between(rowOf)];
  }

  // In quarter turns, clockwise from the right, at each tick. One that reverses keeps its heading.
  get headings() {
    if (!this.facing) {
      const { cells, doing } = this;
      this.facing = new Float32Array(cells.length);
      let [heading, since] = [null, 0];
      for (let tick = 0; tick + 1 < cells.length; tick++) {
        const [from, to] = [cells[tick], cells[tick + 1]];
        if (from === to || this.placed.has(tick + 1)) continue;
        const way = Math.atan2(rowOf(to) - rowOf(from), columnOf(to) - columnOf(from)) / (Math.PI / 2);
        heading ??= way;
        let turn = ((((way - heading) % 4) + 5) % 4) - 1;
        if (turn === 2 && content.motion?.reverses) turn = 0;
        let begins = tick;
        while (begins > since && doing[begins - 1] === MANOEUVRING) begins--;
        this.facing.fill(heading, since, begins);
        for (let at = begins; at < tick; at++) this.facing[at] = heading + (turn * (at - begins)) / (tick - begins);
        heading += turn;
        [this.facing[tick], since] = [heading, tick + 1];
      }
      this.facing.fill(heading ?? 0, since);
    }
    return this.facing;
  }

  // How far it points across and down.
  headingAt(tick) {
    const whole = Math.min(Math.floor(tick), this.cells.length - 1);
    const [now, next] = [this.headings[whole], this.headings[whole + 1]];
    const angle = (Math.PI / 2) * (this.doing[whole] === MANOEUVRING ? now + (tick % 1) * (next - now) : now);
    return [Math.cos(angle), Math.sin(angle)];
  }

  // The job that it is on, or goes to next.
  jobAt(tick) {
    return this.jobs[countWhile(this.jobs, (job) => job.done <= tick)];
  }

  loadAt(tick, job = this.jobAt(tick)) {
    if (!job || tick < job.lift) return EMPTY;
    return tick < job.picked ? LOADED : RETURNING;
  }

  // The joules used, and those left in its battery, at each tick.
  get energy() {
    if (!this.account) {
      const { battery, moveJ, standJ, tickS } = content;
      const [used, left] = [new Float64Array(this.cells.length), new Float64Array(this.cells.length)];
      left[0] = this.placed.get(0) ?? (battery ? battery.capacity_j * battery.initial : 0);
      this.doing.forEach((activity, tick) => {
        const rates = this.cells[tick] === this.cells[tick + 1] || this.placed.has(tick + 1) ? standJ : moveJ;
        const spent = activity === CHARGING || activity === OFF_THE_FLOOR ? 0 : rates[this.loadAt(tick)];
        const gained = activity === CHARGING && battery ? battery.charge_j_per_s * tickS : 0;
        used[tick + 1] = used[tick] + spent;
        left[tick + 1] = this.placed.get(tick + 1) ?? (battery ? Math.min(battery.capacity_j, left[tick] + gained - spent) : 0);
      });
      this.account = { used, left };
    }
    return this.account;
  }
}

const agvs = content.agvs.map((each) => new Agv(each));
