
// The link to the server: its stream, requests, the token, and saying when it is lost.
// Addresses are relative, so a proxy may put the pages under any path.

const SILENCE_MS = 5000;
const RETRY_MS = 1000;
const ANSWER_MS = 10000;

const cellName = ([x, y]) => `[${x}, ${y}]`;
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (count, thing) => `${amount(count)} ${thing}${count === 1 ? "" : "s"}`;
const stationAddress = (cell) => `station?cell=${cell.join(",")}`;
const addButton = (parent, text = "", more = {}) => add(parent, "button", text, { type: "button", ...more });

// An alert would be read out again if the same text were set.
function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

class Link {
  // `onNews` has a handler for each of the stream's events. `onChange` is called as `isUp` changes.
  constructor(address, onNews, onChange) {
    Object.assign(this, { address, onNews, onChange, isUp: false, mayAct: false });
    this.token = sessionStorage.getItem("token") ?? "";
    this.addTokenControls();
    // A browser has only six connections to a server, so a hidden page gives up its own.
    document.onvisibilitychange = () => (document.hidden ? this.hangUp() : this.connect());
    this.connect();
  }

  addTokenControls() {
    const [title, bar] = [byId("state").parentNode, byId("sign-in")];
    const button = (parent, id, text, onclick) => Object.assign(addButton(parent, text), { id, onclick });
    button(title, "read-only", "Read only", () => this.showSignIn("Changes need another token.")).hidden = true;
    button(title, "sign-out", "Sign out", () => this.useToken("")).hidden = true;
    button(bar, "keep-token", "Close", () => this.hideSignIn());
    bar.onkeydown = ({ key }) => {
      if (key === "Escape" && !byId("keep-token").hidden) this.hideSignIn();
    };
    bar.onsubmit = (event) => {
      event.preventDefault();
      this.useToken(byId("token").value.trim());
    };
  }

  useToken(token) {
    sessionStorage.setItem("token", this.token = token);
    // A new page has nothing of what the token let this one see.
    if (!token) return location.reload();
    this.hideSignIn();
    this.hangUp();
    this.connect();
  }

  get headers() {
    return this.token ? { Authorization: `Bearer ${this.token}` } : {};
  }

  hangUp() {
    clearTimeout(this.timer);
    this.stream?.abort();
    this.setState("Connecting");
  }

  async connect() {
    clearTimeout(this.timer);
    this.stream?.abort();
    const stream = this.stream = new AbortController();
    const retry = (trouble) => {
      if (stream.signal.aborted) return;
      stream.abort();
      clearTimeout(this.timer);
      this.setState("No server", `${trouble} Trying again.`);
      this.timer = setTimeout(() => this.connect(), RETRY_MS);
    };
    const expectMore = () => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => retry("Lost the server: it has gone silent."), SILENCE_MS);
    };
    expectMore();
    try {
      const answer = await fetch(this.address, { headers: this.headers, signal: stream.signal });
      if (answer.status === 401) return this.askForToken();
      if (!answer.ok) return retry(`The server refuses: ${await causeOf(answer)}.`);
      await readEvents(answer.body, expectMore, (kind, data) => this.take(kind, data));
    } catch {
      // A broken connection is told of as one that was closed.
    }
    retry("Lost the server.");
  }

  take(kind, data) {
    if (kind === "floor") this.takeRights(data.may_act);
    if (kind === "lost") this.setState("No fleet", `Lost the fleet: ${data.reason}. Waiting for it.`);
    else if (kind === "current") this.setState("Live");
    else this.onNews[kind]?.(data);
  }

  takeRights(mayAct) {
    this.mayAct = mayAct;
    [byId("read-only").hidden, byId("sign-out").hidden] = [mayAct, !this.token];
  }

  askForToken() {
    this.hangUp();
    this.setState("Locked");
    byId("read-only").hidden = byId("sign-out").hidden = true;
    this.showSignIn(this.token ? "That token was not accepted." : "This fleet needs a token.", true);
  }

  hideSignIn() {
    [byId("token").value, byId("sign-in").hidden] = ["", true];
  }

  showSignIn(note, isNeeded = false) {
    [byId("sign-in").hidden, byId("keep-token").hidden] = [false, isNeeded];
    say(byId("token-note"), note);
    byId("token").focus();
  }

  setState(state, trouble = "") {
    say(byId("state"), state);
    say(byId("trouble"), trouble);
    if (this.isUp === (state === "Live")) return;
    this.isUp = !this.isUp;
    document.body.classList.toggle("up", this.isUp);
    this.onChange();
  }

  // Gives the answer's JSON or else the fleet's `message`, or throws an error that can be shown.
  async ask(method, address, body) {
    const headers = { ...this.headers, ...(body && { "Content-Type": "application/json" }) };
    const doubt = method === "GET" ? "" : " The request may have been carried out.";
    let answer;
    try {
      answer = await fetch(address, { method, headers, body: body && JSON.stringify(body), signal: AbortSignal.timeout(ANSWER_MS) });
    } catch {
      throw new Error(`No answer from the server.${doubt}`);
    }
    if (answer.status === 403 && this.token) this.showSignIn("This needs a token that may change things.");
    if (answer.ok) return answer.json().catch(() => ({ message: answer.headers.get("Fleet-Message") }));
    if (answer.status < 500) throw new Error(`Refused: ${await causeOf(answer)}`);
    throw new Error(`Failed: ${await causeOf(answer)}.${doubt}`);
  }
}

async function causeOf(answer) {
  const body = await answer.json().catch(() => null);
  // The command line's options mean nothing here.
  return body?.error?.replace(/ \(--pod-[a-z]+( X Y)?\)/g, "") ?? `status ${answer.status}`;
}

// EventSource cannot send a token.
async function readEvents(body, onBytes, onEvent) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const { done, value } = await reader.read();
    if (done) return;
    onBytes();
    const blocks = (rest + value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const [, kind, data] = /^event: (\w+)\ndata: (.*)$/s.exec(block) ?? [];
      try {
        if (kind) onEvent(kind, JSON.parse(data));
      } catch (error) {
        // A fault of the page's own must not pass for a lost server.
        reportError(error);
      }
    }
  }
}
