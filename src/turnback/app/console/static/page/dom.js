// Building and updating elements. Strings only ever become text nodes, never markup.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

/** `html("button.primary", { onclick }, "Report")`. Null and false are left out. */
export function html(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), classes, content);
}

export function svg(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElementNS(SVG, tag), classes, content);
}

/**
 * Makes `parent` hold `content`, changing only what differs. Elements that stay keep their focus,
 * scroll and half-made clicks. A `data-key` ties an element to one thing, wherever that moves.
 */
export function show(parent, ...content) {
  reconcile(parent, nodes(content));
}

/** The size of 1rem in pixels. Drawings are measured in it, so that they grow with the screen. */
export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

function fill(element, classes, content) {
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  element.handlers = {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "class") classes.push(...Object.keys(value).filter((each) => value[each]));
    else if (name.startsWith("on")) element[name] = element.handlers[name] = value;
    else if (name.startsWith("aria-") && value != null) element.setAttribute(name, value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  if (classes.length) element.classList.add(...classes);
  element.append(...nodes(content));
  return element;
}

const isPresent = (value) => value != null && value !== false;

function nodes(content) {
  const parts = content.flat(Infinity).filter(isPresent);
  return parts.map((part) => (part instanceof Node ? part : new Text(part)));
}

function reconcile(parent, wanted) {
  const spare = Map.groupBy([...parent.childNodes], identity);
  const matched = wanted.map((node) => spare.get(identity(node))?.shift());
  for (const node of [...spare.values()].flat()) node.remove();
  const focused = document.activeElement;
  let cursor = parent.firstChild;
  wanted.forEach((node, index) => {
    const placed = matched[index] ? patch(matched[index], node) : node;
    if (placed === cursor) cursor = cursor.nextSibling;
    else parent.insertBefore(placed, cursor);
  });
  if (focused !== document.activeElement && focused?.isConnected) {
    focused.focus({ preventScroll: true });
  }
}

const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;

function patch(old, fresh) {
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of old.getAttributeNames()) {
    // Whether a <details> is open is for the reader to say.
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name in { ...old.handlers, ...fresh.handlers }) old[name] = fresh.handlers[name];
  old.handlers = fresh.handlers;
  reconcile(old, [...fresh.childNodes]);
  return old;
}
