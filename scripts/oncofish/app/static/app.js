// Conveniences alone: dropping files, saving as one types, and following a run.
"use strict";

const POLL_MILLISECONDS = 1000;
const GONE = "oncofish does not answer. If it was ended, start it again and open its new address.";

function say(text) {
  const notice = Object.assign(document.createElement("p"), { className: "warning", textContent: text });
  document.getElementById("notices").replaceChildren(notice);
  notice.scrollIntoView();
}

function send(form, files) {
  const input = form.querySelector("input[type=file]");
  if (!files.length || input.matches(":disabled")) return;
  const limit = Number(document.body.dataset.maxBytes);
  if ([...files].reduce((sum, file) => sum + file.size, 0) > limit) {
    input.value = "";
    say(`That is over the limit of ${limit / 2 ** 20} MB at a time. Nothing was added.`);
    return;
  }
  input.files = files;
  form.querySelector("[role=status]").textContent = "Reading…";
  form.submit();
}

function takeFiles(form) {
  form.querySelector("input[type=file]").addEventListener("change", (event) => send(form, event.target.files));
  const dragging = (event, isOver) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", isOver);
  };
  addEventListener("dragover", (event) => dragging(event, true));
  addEventListener("dragleave", (event) => dragging(event, false));
  addEventListener("drop", (event) => {
    dragging(event, false);
    if ([...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
      say("Drop the files that are in the folder, or a zip of it. Nothing was added.");
    } else {
      send(form, event.dataTransfer.files);
    }
  });
}

function rowsOf(body) {
  const keys = ["path", "part", "sample", "patient", "sex", "time", "group", "control_path"];
  return body.getAll("path").map((_, row) => Object.fromEntries(keys.map((key) => [key, body.getAll(key)[row]])));
}

async function save(form) {
  const body = new URLSearchParams(new FormData(form));
  const options = { method: "POST", body, headers: { Accept: "application/json" }, keepalive: `${body}`.length < 60000 };
  const answer = await fetch(form.action, options)
    .then((own) => own.json())
    .catch(() => ({ notice: GONE }));
  document.getElementById("saved").textContent = answer.notice ? "Not saved." : "Saved.";
  if (answer.notice) return say(answer.notice);
  // The next save is of what is typed from here on.
  form.elements.shown.value = JSON.stringify(rowsOf(body));
  if (form.elements.has_analyses) form.elements.has_analyses.value = body.getAll("analyses").join(" ");
  document.getElementById("check").innerHTML = answer.check;
  document.getElementById("outdated")?.toggleAttribute("hidden", answer.is_current);
  document.getElementById("finished")?.toggleAttribute("hidden", !answer.is_current);
}

function saveAsTyped(form) {
  let timer = null;
  let saving = null;
  const cancel = () => {
    clearTimeout(timer);
    timer = null;
  };
  const saveInTurn = () => {
    cancel();
    const turn = (saving ? saving.then(() => save(form)) : save(form)).then(() => turn === saving && (saving = null));
    saving = turn;
  };
  // The choice of analyses belongs to this form, but stands outside it.
  document.addEventListener("input", (event) => {
    if (event.target.form !== form) return;
    cancel();
    document.getElementById("saved").textContent = "";
    timer = setTimeout(saveInTurn, 400);
  });
  form.addEventListener("submit", (event) => {
    cancel();
    if (!saving) return;
    event.preventDefault();
    saving.then(() => form.requestSubmit(event.submitter));
  });
  addEventListener("pagehide", () => timer && saveInTurn());
}

async function follow(bars) {
  const answer = await fetch(bars.dataset.address).catch(() => null);
  if (!answer?.ok) {
    say(`${GONE} The run goes on without it.`);
  } else if (answer.status === 204) {
    history.scrollRestoration = "manual";
    location.hash = "report";
    location.reload();
  } else {
    bars.innerHTML = await answer.text();
    setTimeout(follow, POLL_MILLISECONDS, bars);
  }
}

for (const [id, start] of Object.entries({ upload: takeFiles, table: saveAsTyped, progress: follow })) {
  const element = document.getElementById(id);
  if (element) start(element);
}
// A reload does not go to the address's fragment by itself.
if (location.hash === "#report") document.getElementById("report")?.scrollIntoView();
