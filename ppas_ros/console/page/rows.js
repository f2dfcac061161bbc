// Writes into the page. All that comes from the fleet goes in as text, and never as markup.

const inWords = (word) => word.charAt(0).toUpperCase() + word.slice(1).replaceAll("_", " ");
const segment = encodeURIComponent;

function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// Text that is written again would be read out again, and lose its selection.
function write(node, text, tone) {
  if (node.textContent !== text) node.textContent = text;
  if (tone !== undefined) setTone(node, tone);
}

function setTone(node, tone) {
  if (node.dataset.tone !== tone) node.dataset.tone = tone;
}

function setFlag(node, name, value) {
  if (node[name] !== value) node[name] = value;
}

// One child for each item, kept from call to call, so that a click or the focus never loses its row.
class Rows {
  rows = new Map();

  // `makeRow(key)` returns the row's element, and a function that shows an item in it.
  constructor(list, makeRow) {
    Object.assign(this, { list, makeRow });
  }

  show(items, keyOf = (item) => item) {
    const wanted = new Map(items.map((item) => [keyOf(item), item]));
    for (const [key, [node]] of this.rows) {
      if (!wanted.has(key) && this.rows.delete(key)) node.remove();
    }
    let next = this.list.firstChild;
    for (const [key, item] of wanted) {
      const [node, update] = this.row(key);
      if (node === next) next = next.nextSibling;
      else this.list.insertBefore(node, next);
      update?.(item);
    }
  }

  row(key) {
    if (!this.rows.has(key)) this.rows.set(key, this.makeRow(key));
    return this.rows.get(key);
  }
}
