
// How anything is done from the page. An action has a `label`, and `request(values)` gives its method, address and
// body. `done(values, answer)` says what came of it. With `fields` or a `warning` it asks first, under its `title`.
// `afterwards()` is called on success. One that has `go` for a request only looks, and needs no right to act.

const DONE_SHOWN_MS = 4000;
const READING_MS_A_LETTER = 60;

const cellIn = (text) => /^\[?\s*(\d+)[,\s]+(\d+)\s*\]?$/.exec(text)?.slice(1).map(Number);

function refuse(cause) {
  throw new Error(cause);
}

function lineIn(text) {
  const [, sku, quantity] = /^(.+?)[,\s]+([-+]?\d+)$/.exec(text) ?? refuse(`"${text}" must be a SKU and a quantity`);
  return { sku, quantity: Number(quantity) };
}

// A field has a `name`, a `label` and a `kind`, and may have a `value` or be `optional`. One left empty is undefined.
const FIELD_KINDS = {
  text: { read: (text) => text },
  count: { attributes: { type: "number", min: 0 }, read: Number },
  moment: { attributes: { type: "datetime-local" }, read: (text) => new Date(text).toISOString() },
  flag: { attributes: { type: "checkbox" } },
  cell: { attributes: { placeholder: "x, y" }, read: (text) => cellIn(text) ?? refuse("write a cell as x, y") },
  lines: {
    tag: "textarea",
    attributes: { rows: 4, placeholder: "One SKU a line, and then its quantity" },
    read: (text) => text.split("\n").map((line) => line.trim()).filter(Boolean).map(lineIn),
  },
};

function addField(parent, { label, kind, value = "", optional }) {
  const { tag = "input", attributes } = FIELD_KINDS[kind];
  const caption = add(parent, "label", optional ? `${label} (optional)` : label, { class: kind });
  const input = add(caption, tag, "", { autocapitalize: "off", autocomplete: "off", ...attributes });
  input.value = Array.isArray(value) ? value.join(", ") : value;
  input.required = !optional && kind !== "flag";
  return input;
}

function valueIn({ label, kind }, input) {
  if (kind === "flag") return input.checked;
  try {
    return input.value.trim() ? FIELD_KINDS[kind].read(input.value.trim()) : undefined;
  } catch (error) {
    input.focus();
    return refuse(`${label}: ${error.message}.`);
  }
}

// The second click of a double click would undo the first.
function oncePerGesture(action) {
  return ({ detail }) => detail > 1 || action();
}

class Actions {
  constructor(link, onDone) {
    Object.assign(this, { link, onDone, asked: null, waitingFor: null });
    byId("dismiss").onclick = () => this.tell("");
    byId("leave").onclick = () => byId("asking").close();
  }

  get arePossible() {
    return this.link.isUp && this.link.mayAct;
  }

  bind(button, action) {
    say(button, action.label + (action.fields || action.warning ? "…" : ""));
    button.disabled = !(action.go || (action.request && this.arePossible));
    button.onclick = oncePerGesture(() => this.start(action));
  }

  fill(list, actions) {
    const bind = (item, action) => this.bind(item.firstChild, action);
    fillRows(list, actions.filter(Boolean), (item) => addButton(item), bind);
  }

  start(action) {
    this.tell("");
    if (action.go) action.go();
    else if (action.fields || action.warning) this.ask(action);
    else this.send(action, {}).catch((error) => this.tell(error.message, true));
  }

  // After a refusal the form stays as it was filled in, so that sending it again repeats the same request.
  ask(action) {
    const { label, title = label, warning = "", fields = [] } = action;
    for (const [id, text] of Object.entries({ question: title, warning, refusal: "", submit: label })) {
      say(byId(id), text);
    }
    byId("fields").replaceChildren();
    const inputs = fields.map((field) => addField(byId("fields"), field));
    const values = () => Object.fromEntries(fields.map((field, index) => [field.name, valueIn(field, inputs[index])]));
    byId("asking").onsubmit = async (event) => {
      event.preventDefault();
      const isStillAsked = () => byId("asking").open && this.asked === action;
      try {
        say(byId("refusal"), "");
        if (await this.send(action, values()) && isStillAsked()) byId("asking").close();
      } catch (error) {
        if (isStillAsked()) say(byId("refusal"), error.message);
        else this.tell(error.message, true);
      }
    };
    this.asked = action;
    byId("asking").showModal();
    (inputs[0] ?? byId("leave")).focus();
    inputs[0]?.select();
  }

  // Whether it was sent: the same request is not, while it waits for its answer.
  async send(action, values) {
    const request = action.request(values);
    const key = JSON.stringify(request);
    if (this.waitingFor === key) return false;
    this.waitingFor = key;
    try {
      const answer = await this.link.ask(...request);
      action.afterwards?.();
      this.tell(action.done(values, answer));
    } finally {
      if (this.waitingFor === key) this.waitingFor = null;
      this.onDone();
    }
    return true;
  }

  // A refusal stays until it is dismissed, or something else is tried.
  tell(text, isRefusal = false) {
    clearTimeout(this.fading);
    Object.assign(byId("answer"), { hidden: !text, className: isRefusal ? "refusal" : "" });
    say(byId("answer-text"), text);
    const shownMs = DONE_SHOWN_MS + READING_MS_A_LETTER * text.length;
    if (text && !isRefusal) this.fading = setTimeout(() => this.tell(""), shownMs);
  }
}
