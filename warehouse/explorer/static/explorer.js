// The pages work without this. It shows that an answer is coming, keeps addresses short, and serves touch screens.
"use strict";

const busy = document.getElementById("busy");
const form = document.querySelector("form");

function go(address) {
  busy.hidden = false;
  location.assign(address);
}

// What was chosen for one variable, such as a threshold or a station, may not exist for the next.
const lasting = ["variable", "from", "to", "season", "group_by", "ci", "common"];
const touched = new Set();

function submit() {
  const stays = (name) => !touched.has("parameter") || touched.has(name) || lasting.includes(name);
  const chosen = [...new FormData(form)].filter(([name, value]) => value && stays(name));
  go(`${form.getAttribute("action")}?${new URLSearchParams(chosen)}`);
}

form?.addEventListener("submit", (event) => {
  event.preventDefault();
  submit();
});

// The other choices depend on the variable. With a keyboard, the list is still being walked, so Show does it.
let byPointer = false;
addEventListener("pointerdown", () => (byPointer = true));
addEventListener("keydown", (event) => {
  byPointer = false;
  if (event.key === "Escape") closeMenus();
});
form?.addEventListener("change", ({ target }) => {
  const isLevel = target === form.querySelectorAll("select[name=variable]")[1];
  touched.add(target.name === "variable" && !isLevel ? "parameter" : target.name);
  if (target.matches("select[name=variable]") && byPointer) submit();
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
  touched.clear();
  form?.reset();
});

if (form && matchMedia("(max-width: 52rem)").matches) document.getElementById("choices").open = false;
