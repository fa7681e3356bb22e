"use strict";
// Sends each edit to the server, and puts what comes back in its slot.
(async () => {
  const settings = JSON.parse(document.body.dataset.settings);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const [work, trouble, chooser, slider] = ["work", "trouble", "chooser", "slider"].map((id) => document.getElementById(id));
  const fields = Object.fromEntries(all("main [name]").map((field) => [field.name, field]));
  const USUAL_CONFIDENCE = 95, MOST_MILESTONES = 5000;
  const slots = {};
  let server, timer, revealing, lastFile, choices = {}, plan = null, isRefused = false;

  const complain = (words) => void ([trouble.textContent, trouble.hidden] = [words, !words]);
  const grid = risksGrid(document.getElementById("grid"), settings, {
    onEdit: () => askIn(0),
    onTable: (table, row) => upload("risks", [new File([table], "pasted cells.csv")], row),
    onUndo: (action) => send(action),
  });

  const usualLevel = () => (plan?.isNetwork ? "best" : "off");
  function readField(field) {
    if (field.type === "checkbox") return field.checked;
    if (!field.validity.valid) return choices[field.name]; // Half typed.
    if (field.name === "level") return field.value === usualLevel() ? "" : field.value;
    if (field.name !== "confidence") return field.value;
    return Number(field.value) === USUAL_CONFIDENCE ? "" : `${Number(field.value)}%`;
  }
  const readFields = () => Object.fromEntries(Object.values(fields).map((field) => [field.name, readField(field)]));
  const isChanged = (field) => readField(field) !== choices[field.name];
  // Only the browser knows of what the server has not been told, so it must say that the answer is not for that.
  function markUnsent() {
    const isUnsent = timer || isRefused || Object.values(fields).some((field) => !field.validity.valid || isChanged(field));
    document.body.classList.toggle("untold", Boolean(isUnsent));
  }
  async function ask(isUrgent = false) {
    timer = clearTimeout(timer);
    choices = readFields();
    const question = JSON.stringify({ revision: server.seen.revision, rows: grid.rows(), choices, typing: grid.typing() });
    isRefused = !(await server.send("question", question, isUrgent));
    markUnsent();
  }
  function askIn(milliseconds) {
    clearTimeout(timer);
    timer = setTimeout(ask, milliseconds);
    markUnsent();
  }
  function send(action, body) {
    grid.keepEdit();
    if (timer || isRefused) ask();
    server.send(action, body);
  }
  function upload(role, files, row) {
    const form = new FormData(), large = files.find((file) => file.size > settings.largest);
    if (large) return complain(`${large.name} is larger than ${settings.largest / 2 ** 20} MiB, which is the limit. Split the plan.`);
    // Read first: a folder, or a file that Excel has locked, would otherwise fail as if the server had gone.
    Promise.all(files.map((file) => file.arrayBuffer())).then(
      (contents) => {
        contents.forEach((content, index) => form.append(role, new Blob([content]), files[index].name));
        if (row !== undefined) form.append("row", row);
        if (files.length) send("files", form);
      },
      () => complain("That could not be read. Give a file, not a folder, and close it in any other program."),
    );
  }

  // A study may state what a field has no room for, such as a deadline with a time of day. That must not be lost.
  function fill(field, value) {
    field[typeof value === "boolean" ? "checked" : "value"] = value;
    if (typeof value === "boolean" || field.value === value) return;
    field.options ? field.append(new Option(value, value)) : field.setAttribute("type", "text");
    field.value = value;
  }
  function showForm(form) {
    timer = clearTimeout(timer);
    ({ choices, plan } = form);
    const picks = plan?.picks ?? [];
    const group = (label, members) => {
      const element = Object.assign(document.createElement("optgroup"), { label });
      element.append(...members.slice(0, MOST_MILESTONES).map(({ title, value }) => new Option(title, value)));
      return members.length ? [element] : [];
    };
    fields.milestone.replaceChildren(
      new Option("The whole plan", ""),
      ...group("Milestones", picks.filter((pick) => pick.is_milestone)),
      ...group("Other tasks", picks.filter((pick) => !pick.is_milestone)),
    );
    fields.deadline.type = plan?.isDated ? "date" : "text";
    fields.spread.placeholder = plan?.isNetwork ? "0" : "10%,30%";
    fields.status_date.type = "date";
    for (const [name, value] of Object.entries({ ...choices, level: choices.level || usualLevel(), confidence: "" })) fill(fields[name], value);
    slider.value = fields.confidence.value = parseFloat(choices.confidence) || USUAL_CONFIDENCE;
    const has = { nothing: !plan, plan, dates: plan?.isDated };
    for (const part of all("[data-needs]")) part.hidden = !has[part.dataset.needs];
    document.body.classList.toggle("has-plan", Boolean(plan));
    choices = readFields(); // As the fields spell them, which a saved study may not.
    for (const field of all("details [name]")) field.closest("details").open ||= Boolean(field.value);
    grid.load(form.rows, picks);
    isRefused = false;
    markUnsent();
  }

  function showSlots(state) {
    for (const slot of all("[data-slot]")) {
      const name = slot.dataset.slot, focused = slot.contains(document.activeElement) && document.activeElement.id;
      slot.classList.toggle("stale", state.fresh[slot.dataset.fresh] === false);
      if (slots[name] === state.slots[name]) continue;
      const hadFault = slot.querySelector("p.fault")?.textContent, isFirst = !(name in slots);
      slot.innerHTML = slots[name] = state.slots[name];
      if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
      const fault = slot.querySelector("p.fault");
      if (slot.querySelector(".fault, #compare, [data-do='forget/weather']")) slot.closest("details")?.setAttribute("open", "");
      if (fault && fault.textContent !== hadFault && !isFirst && name !== "ranking") fault.scrollIntoView({ block: "nearest" });
    }
    document.getElementById("reading").hidden = !slots.plan;
    document.getElementById("levelling").hidden = !state.hasResources && !choices.level;
    document.title = [document.querySelector("[data-slot=title]").textContent, "RTCN Bridge"].filter(Boolean).join(" · ");
    grid.mark(state.cells);
  }

  function show(state) {
    if (state.form) showForm(state.form);
    if (state.slots) showSlots(state);
    document.body.dataset.work = state.work?.place ?? "";
    if (state.work) {
      const { stage, done, total } = state.work.progress ?? {}, bar = work.querySelector("progress");
      work.querySelector("span").textContent = state.work.title + (stage && !state.work.title.startsWith(stage) ? `: ${stage.toLowerCase()}` : "");
      total > 1 ? Object.assign(bar, { max: total, value: done }) : bar.removeAttribute("value");
      revealing ??= setTimeout(() => (work.hidden = false), 300); // Quick work should not flicker.
    } else [revealing, work.hidden] = [clearTimeout(revealing), true];
    const numbers = Object.keys(state.files).map(Number);
    for (const number of numbers.filter((number) => number > lastFile))
      Object.assign(document.createElement("a"), { href: server.addressOf(number), download: state.files[number] }).click();
    lastFile = Math.max(0, ...numbers);
  }

  try {
    server = await connect(show, complain, () => isRefused && ask());
  } catch (error) {
    return complain(error.message);
  }

  document.addEventListener("click", ({ target }) => {
    const wanted = target.closest("button")?.dataset ?? {};
    if (wanted.do) send(wanted.do);
    else if ("ask" in wanted) ask();
    else if (wanted.row) grid.goTo(Number(wanted.row), wanted.column);
    else if (wanted.choose) Object.assign(chooser, { value: "", title: wanted.choose, multiple: !["weather", "history"].includes(wanted.choose) }).click();
  });
  chooser.addEventListener("change", () => upload(chooser.title || "any", [...chooser.files]));
  slider.addEventListener("input", () => {
    fields.confidence.value = slider.value;
    askIn(200);
  });
  fields.confidence.addEventListener("input", () => {
    if (!fields.confidence.validity.valid) return;
    slider.value = fields.confidence.value;
    askIn(700);
  });
  for (const field of Object.values(fields)) {
    const settle = () => (isChanged(field) ? askIn(["date", "number"].includes(field.type) ? 250 : 0) : markUnsent());
    field.addEventListener("input", markUnsent);
    field.addEventListener("change", settle);
    // A date that is deleted part by part sends no change when its last part goes.
    for (const kind of ["keyup", "blur"]) field.addEventListener(kind, () => field.type === "date" && settle());
  }
  document.getElementById("money").addEventListener("change", () => (document.getElementById("costs").open = true));
  addEventListener("beforeunload", () => (grid.keepEdit(), timer && ask(true)));

  const isFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => isFiles(event) && (event.preventDefault(), document.body.classList.add("dropping")));
  addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    if (!isFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    upload("any", [...event.dataTransfer.files]);
  });
})();
