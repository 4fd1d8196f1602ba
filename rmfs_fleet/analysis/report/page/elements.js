"use strict";
// Making elements. Text goes in as text, never as markup.

const byId = (id) => document.getElementById(id);
const NUMBERS = new Intl.NumberFormat("en");
const amount = (value, unit = "") => `${NUMBERS.format(Math.round(value))} ${unit}`.trim();

function add(parent, tag, text = "", attributes = {}) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  parent.append(element);
  return element;
}

function fillList(list, pairs) {
  list.replaceChildren();
  for (const [name, value] of pairs) {
    const pair = add(list, "div");
    add(pair, "dt", name);
    add(pair, "dd", value);
  }
}

// A context in CSS pixels that is sharp on any screen.
function fitted(canvas, ratio = devicePixelRatio) {
  canvas.width = Math.max(1, Math.round(canvas.clientWidth * ratio));
  canvas.height = Math.max(1, Math.round(canvas.clientHeight * ratio));
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return context;
}
