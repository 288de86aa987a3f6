"use strict";
// Users' words reach the page only through textContent.
const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// Sets the range and the buttons whose ids start with the prefix, and returns the items of the page.
function onPage(items, page, size, prefix) {
  const first = page * size;
  const shown = items.slice(first, first + size);
  byId(`${prefix}range`).textContent = shown.length ? `${first + 1} to ${first + shown.length} of ${items.length}` : "No match";
  byId(`${prefix}previous`).disabled = first === 0;
  byId(`${prefix}next`).disabled = first + size >= items.length;
  return shown;
}
