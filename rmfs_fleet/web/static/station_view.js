
// The station page's words, and drawing a screen.

const PICK = {
  name: "pick", verb: "Pick", done: "picked", work: "Order", notAll: "Short",
  scan: "Scan each item as you take it.",
  ask: "How many did you pick?",
  fewer: "With fewer than all, the pod is taken to have no more.",
  undo: "Put what you took for this pick back into the pod.",
  undoAway: "Take what you picked for it out of its slot, and put it back into that pod, now or when it returns.",
  undone: "None is out of the pod",
};
const STOW = {
  name: "stow", verb: "Put into the pod", done: "stowed", work: "Receipt", notAll: "Fewer",
  scan: "Scan each item as you put it in.",
  ask: "How many did you put in?",
  fewer: "The rest gets another pod.",
  undo: "Take what you put in for this stow out of the pod again.",
  undoAway: "Take what you put in for it out of that pod again, now or when it returns.",
  undone: "None is in the pod",
};
const LONG_TEXT = 16;
const VERY_LONG_TEXT = 60;

const wordsFor = (pick) => (pick.receipt ? STOW : PICK);
const podOf = (pick) => `${pick.label} ${cellName(pick.pod)}`.trim();
const nameOf = (pick) => `${wordsFor(pick).name} no. ${pick.number}`;
const workOf = (pick) => `${wordsFor(pick).work} ${pick.order || pick.receipt}`;
const outOf = (count, pick) => `${amount(count)} of ${amount(pick.quantity)}`;

function bookingOf(pick, count) {
  const what = pick.task ? `task ${pick.task}` : `${outOf(count, pick)} × ${pick.sku}, ${workOf(pick)}`;
  return `${nameOf(pick)}: ${what}`;
}

function whereOf(pick, slots, isAskedFor) {
  const isNew = slots.some(({ number, picked }) => number === pick.slot && !picked);
  const into = isNew ? "Into the empty slot" : "Into slot";
  return [
    pick.slot && [isAskedFor ? into : "Slot", String(pick.slot)],
    ["Pod", podOf(pick)],
    !pick.task && [wordsFor(pick).work, pick.order || pick.receipt],
    ["No.", String(pick.number)],
  ].filter(Boolean);
}

// The focus, and a press that has begun, last only while their elements do.
function redraw(element, content, draw) {
  const text = JSON.stringify(content);
  if (element.shown === text) return;
  element.shown = text;
  element.replaceChildren();
  draw(element);
}

function drawScreen(screen, slots) {
  const { pick, headline, explanation = "", count = "", look = "", choices = [] } = screen;
  say(byId("headline"), headline);
  say(byId("explanation"), explanation);
  say(byId("count"), count);
  byId("work").className = `${look} ${pick?.receipt ? "stow" : ""}`;
  byId("keypad").hidden = look !== "counting";
  byId("what").hidden = !pick;
  if (pick) drawItem(pick);
  const where = pick && look !== "counting" ? whereOf(pick, slots, !look) : [];
  redraw(byId("where"), where, (list) => fillList(list, where));
  byId("where").classList.toggle("long", where.some(([, text]) => text.length > 2 * LONG_TEXT));
  redraw(byId("choices"), choices, (list) => {
    for (const cell of choices) add(list, "a", cellName(cell), { href: stationAddress(cell) });
  });
}

function drawItem(pick) {
  const item = pick.task || pick.sku;
  say(byId("quantity"), pick.task ? "" : `${amount(pick.quantity)} ×`);
  say(byId("item"), item);
  byId("what").className = item.length > VERY_LONG_TEXT ? "very-long" : item.length > LONG_TEXT ? "long" : "";
}

// Each has an `id`, a `text`, and perhaps a `key`.
function drawButtons(buttons, isEnabled, onPress) {
  redraw(byId("buttons"), buttons, (row) => {
    for (const { id, text, key } of buttons) add(add(row, "button", text, { id, type: "button" }), "kbd", key ?? "");
  });
  for (const button of buttons) {
    // A disabled button would drop a press without a word.
    byId(button.id).setAttribute("aria-disabled", !isEnabled(button));
    byId(button.id).onclick = (event) => onPress(button, event);
  }
}

function drawKeypad(onDigit, onDelete) {
  for (const digit of "1234567890") {
    add(byId("keypad"), "button", digit, { type: "button" }).onclick = () => onDigit(digit);
  }
  add(byId("keypad"), "button", "Delete", { type: "button" }).onclick = onDelete;
}

function drawSlots(slots, current) {
  byId("slots").hidden = !slots.length;
  redraw(byId("slots"), [slots, current], (list) => {
    for (const { number, order, state, picked, items_left: left } of slots) {
      const row = add(list, "li", "", { class: state, "aria-current": number === current });
      const ends = { served: "Complete", cancelled: "Cancelled: clear it" };
      add(row, "strong", number);
      add(row, "span", order, { title: order });
      add(row, "span", ends[state] ?? `${amount(picked)} of ${counted(picked + left, "item")}`);
    }
    list.querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
  });
}

function completionOf({ last }) {
  if (!last?.completes) return "";
  return `${workOf(last.pick)} is complete.${last.pick.slot ? ` Clear slot ${last.pick.slot}.` : ""}`;
}

function drawFooter(desk, note) {
  const { last, picked, stowed } = desk;
  const totals = [picked && `${counted(picked, "item")} picked`, stowed && `${counted(stowed, "item")} stowed`];
  say(byId("last"), `${last ? `Last booked, ${bookingOf(last.pick, last.count)}.` : ""} ${note}`.trim());
  say(byId("in-all"), picked + stowed ? `Here in all: ${totals.filter(Boolean).join(", ")}.` : "");
  byId("correct").hidden = !last || Boolean(last.pick.task);
}
