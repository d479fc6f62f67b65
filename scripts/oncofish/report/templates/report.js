"use strict";
const byId = (id) => document.getElementById(id);

const table = byId("samples");
if (table) {
  const rows = [...table.tBodies[0].rows];
  const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
  const order = new Intl.Collator("en", { numeric: true });
  for (const heading of table.tHead.rows[0].cells) {
    heading.addEventListener("click", () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of heading.parentNode.cells) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const text = (row) => row.cells[heading.cellIndex].textContent;
      table.tBodies[0].append(...[...rows].sort((a, b) => sign * order.compare(text(a), text(b))));
    });
  }
  byId("search").addEventListener("input", (event) => {
    const wanted = event.target.value.trim().toLowerCase();
    rows.forEach((row, place) => { row.hidden = !texts[place].includes(wanted); });
    byId("matches").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  });
}

const zoom = byId("zoom");
let width = 100;
function resize(factor) {
  width = Math.min(Math.max(width * factor, 20), 2000);
  zoom.querySelector("img").style.width = `${width}%`;
}
byId("larger").addEventListener("click", () => resize(1.5));
byId("smaller").addEventListener("click", () => resize(1 / 1.5));
byId("close").addEventListener("click", () => zoom.close());

document.addEventListener("click", (event) => {
  const figure = event.target.closest(".enlarge");
  if (figure) {
    zoom.querySelector(".scroll").replaceChildren(figure.firstElementChild.cloneNode());
    width = 100;
    resize(1);
    zoom.showModal();
  }
  const link = event.target.closest("a[href^='#s']");
  if (link) byId(link.hash.slice(1)).open = true;
});
