
// Where the AGVs and pods are. Between two frames, the AGVs glide.

const LONGEST_GLIDE_MS = 1500;
const CARRYING_BACK = /^(carrying back|releasing)/;

const pointOf = (floor, cell) => [floor.columnOf(cell), floor.rowOf(cell)];

class Traffic {
  constructor(floor, tickS) {
    Object.assign(this, { floor, tickS, agvs: new Map(), moved: [], returning: new Set(), timeS: null, arrived: 0, glideMs: 200 });
    this.placePods();
  }

  takeFrame({ time_s: timeS, agvs }, now) {
    this.glide(now);
    const [before, gap] = [this.agvs, now - this.arrived];
    if (gap < LONGEST_GLIDE_MS) this.glideMs += 0.3 * (gap - this.glideMs);
    // One that is farther than it could have driven was put there, and must not glide through walls.
    const reach = gap > 2 * LONGEST_GLIDE_MS ? 0 : (timeS - this.timeS) / this.tickS + 2;
    this.agvs = new Map(agvs.map(([id, column, row, yaw, pod]) => {
      const [to, old] = [{ x: column + 0.5, y: row + 0.5, yaw }, before.get(id)];
      const from = old && Math.hypot(old.x - to.x, old.y - to.y) <= reach ? { x: old.x, y: old.y, yaw: old.yaw } : to;
      return [id, { id, pod, from, to, x: 0, y: 0, yaw: 0, across: 0, down: 0, load: EMPTY }];
    }));
    Object.assign(this, { timeS, arrived: now });
    this.glide(now);
    this.placePods();
  }

  takeStatus({ agvs }) {
    this.returning = new Set(agvs.filter(({ activity }) => CARRYING_BACK.test(activity)).map(({ agv }) => agv));
  }

  takeMoved(moved) {
    this.moved = moved;
    this.placePods();
  }

  // A little slower than the frames come, so that a late one causes no halt.
  glide(now) {
    const part = Math.max(0, Math.min(1, (now - this.arrived) / (1.2 * this.glideMs)));
    this.isGliding = false;
    for (const agv of this.agvs.values()) {
      const { from, to } = agv;
      const turn = to.yaw - from.yaw;
      this.isGliding ||= part < 1 && (from.x !== to.x || from.y !== to.y || turn !== 0);
      agv.x = from.x + part * (to.x - from.x);
      agv.y = from.y + part * (to.y - from.y);
      agv.yaw = from.yaw + part * (turn - 2 * Math.PI * Math.round(turn / (2 * Math.PI)));
      agv.across = Math.cos(agv.yaw);
      agv.down = -Math.sin(agv.yaw);
      agv.load = agv.pod === null ? EMPTY : this.returning.has(agv.id) ? RETURNING : LOADED;
    }
  }

  placePods() {
    const carried = new Set();
    for (const { pod } of this.agvs.values()) if (pod !== null) carried.add(pod);
    this.gone = new Set([...carried, ...this.moved.map(([pod]) => pod)]);
    this.guests = new Map(this.moved.filter(([pod]) => !carried.has(pod)).map(([pod, cell]) => [cell, pod]));
    const isFlipped = (cell) => (this.podIn(cell) !== null) !== (this.floor.letterOf(cell) === "P");
    this.flipped = new Set([...this.gone, ...this.guests.keys()].filter(isFlipped));
  }

  // A pod is named by the cell in which it starts.
  podIn(cell) {
    return this.guests.get(cell) ?? (this.floor.letterOf(cell) === "P" && !this.gone.has(cell) ? cell : null);
  }

  positionOf(id) {
    const agv = this.agvs.get(id);
    return agv && [agv.x, agv.y];
  }

  carrierOf(pod) {
    return [...this.agvs.values()].find((agv) => agv.pod === pod);
  }

  placeOf(pod) {
    return this.moved.find(([each]) => each === pod)?.[1] ?? pod;
  }
}
