// Makes and updates the page's nodes. Text only ever becomes text nodes.

export const byId = (id) => document.getElementById(id);
const shown = new Map();

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function shape(tag, attributes, ...children) {
  const made = document.createElementNS(byId("head").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Draws only on a change: this spares the processor, and an alarm is not announced again. */
export function onChange(key, data, draw) {
  const text = JSON.stringify(data);
  if (shown.get(key) !== text) draw(data);
  shown.set(key, text);
}

export function fill(id, items, make) {
  onChange(id, items, () => byId(id).replaceChildren(...items.map(make)));
}

export function say(id, text, className) {
  onChange(id, [text, className], () => {
    byId(id).textContent = text;
    if (className !== undefined) byId(id).className = className;
  });
}
