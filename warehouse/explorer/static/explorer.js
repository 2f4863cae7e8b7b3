// The pages work without this. It shows that an answer is coming, keeps addresses short, and serves touch screens.
"use strict";

const busy = document.getElementById("busy");
const form = document.querySelector("form");

function go(address) {
  busy.hidden = false;
  location.assign(address);
}

function submit(keep) {
  const chosen = [...new FormData(form)].filter(([name, value]) => value && keep(name));
  go(`${form.getAttribute("action")}?${new URLSearchParams(chosen)}`);
}

form?.addEventListener("submit", (event) => {
  event.preventDefault();
  submit(() => true);
});

// The other choices depend on the variable. With a keyboard, the list is still being walked, so Show does it.
let byPointer = false;
addEventListener("pointerdown", () => (byPointer = true));
addEventListener("keydown", (event) => {
  byPointer = false;
  if (event.key === "Escape") closeMenus();
});
form?.addEventListener("change", ({ target }) => {
  if (target.matches("select[name=variable]") && byPointer) submit((name) => ["variable", "from", "to", "group_by"].includes(name));
  // A request has a threshold or categories, not both.
  const other = { threshold: "categories", categories: "threshold" }[target.name];
  if (other && target.value && form.elements[other]) form.elements[other].value = "";
});

function closeMenus(but) {
  for (const menu of document.querySelectorAll("nav details[open]")) menu.open = menu === but;
}

addEventListener("click", (event) => {
  closeMenus(event.target.closest("nav details"));
  const address = event.target.closest("a")?.getAttribute("href") ?? "";
  const staysHere = event.ctrlKey || event.metaKey || event.shiftKey;
  if (/^\/(\?|view\/|$)/.test(address) && !staysHere) busy.hidden = false;
});

// A title shows only under a mouse. For a finger or the keyboard, it is repeated below the figure.
for (const kind of ["pointerover", "focusin"]) {
  addEventListener(kind, ({ target }) => {
    const title = target.closest?.(".marks > *")?.querySelector("title");
    if (title) target.closest("figure").querySelector("figcaption").textContent = title.textContent;
  });
}

// Back may bring the page as it was left.
addEventListener("pageshow", () => {
  busy.hidden = true;
  form?.reset();
});

if (form && matchMedia("(max-width: 52rem)").matches) document.getElementById("choices").open = false;
