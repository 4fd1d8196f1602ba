
// Scanners, keys and fingers. A scanner types its code and Enter, so no letter is a shortcut.

// What books a count takes no press until the screen has been left alone for this long.
const SETTLE_MS = 600;
const LONGEST_SCAN = 400;
const BUTTON_OF_KEY = { F2: "short", F4: "done", Escape: "back" };

// One product's UPC, EAN and GTIN differ only in leading zeros.
const withoutPadding = (code) => (/^\d{8,14}$/.test(code) ? code.padStart(14, "0") : code);
const isCodeOf = (pick, code) => code === pick.sku || pick.barcodes.map(withoutPadding).includes(withoutPadding(code));

// A double tap, or a finger that is held down, must not reach what the next screen puts under it.
class PressGuard {
  constructor(onSettled) {
    Object.assign(this, { onSettled, isSettled: false, hasBegunEarly: false });
    addEventListener("pointerdown", () => this.notePress(), true);
    // A key or a screen reader clicks without a pointer.
    addEventListener("click", () => { this.hasBegunEarly = false; });
  }

  watch(screen) {
    if (screen === this.screen) return;
    this.screen = screen;
    this.wait();
  }

  wait() {
    clearTimeout(this.timer);
    Object.assign(this, { isSettled: false, hasBegunEarly: true });
    this.timer = setTimeout(() => {
      this.isSettled = true;
      this.onSettled();
    }, SETTLE_MS);
  }

  notePress() {
    if (this.isSettled) this.hasBegunEarly = false;
    else this.wait();
  }

  allows({ detail }) {
    const isAllowed = this.isSettled && !(detail && this.hasBegunEarly);
    if (!this.isSettled) this.wait();
    return isAllowed;
  }
}

// `station.typed` is the line that is being typed or scanned.
function listenToKeys(station) {
  addEventListener("keydown", (event) => {
    const isShortcut = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    if (isShortcut || event.target.closest("form") || !station.desk) return;
    const act = actionOfKey(station, event);
    if (act || (event.repeat && ["Enter", " "].includes(event.key))) event.preventDefault();
    if (act && !event.repeat) act();
  }, true);
  // A scanner's Enter must not press the button that was last tapped.
  addEventListener("click", ({ detail, target }) => detail && target.closest("button")?.blur());
}

function actionOfKey(station, { key, target }) {
  const { typed } = station;
  const isScanning = typed && !station.form;
  if (target.matches("button, a") && !isScanning && ["Enter", " "].includes(key)) return null;
  if (key === "Enter" || (key === "Tab" && isScanning)) return () => station.enter();
  if (key === "Backspace") return () => station.type(typed.slice(0, -1));
  if (key === "Escape" && isScanning) return () => station.type("");
  if (key in BUTTON_OF_KEY) return () => byId(BUTTON_OF_KEY[key])?.click();
  if ([...key].length > 1) return null;
  return () => {
    target.blur();
    station.type((typed + key).slice(0, LONGEST_SCAN));
  };
}

// A picker who scans does not look at the screen.
class Beeper {
  good() {
    this.play(1320, 0.08, "sine");
  }

  bad() {
    this.play(180, 0.6, "square");
    navigator.vibrate?.(400);
  }

  play(frequency, seconds, type) {
    this.audio ??= new AudioContext();
    const tone = new OscillatorNode(this.audio, { frequency, type });
    tone.connect(new GainNode(this.audio, { gain: 0.3 })).connect(this.audio.destination);
    tone.start();
    tone.stop(this.audio.currentTime + seconds);
  }
}
