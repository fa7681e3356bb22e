"use strict";
// The risks table, in a RevoGrid. Rows are numbered as in the table's file, where the headings are row 1.
function risksGrid(frame, settings, onEdit) {
  const RANGE = "Such as 8d, 3 weeks, 90% of the plan or +30%. With a driver, what it adds: 5d or +30%.";
  const AFTER = "Once mitigated. Empty is the same as before.";
  const ABOUT = {
    task: ["Task", 270, "Pick a task or a summary, or type a pattern such as Install*."],
    driver: ["Driver", 150, "A cause that several tasks can share, such as weather. Empty for the task's own range."],
    probability: ["Probability", 90, "The chance that the driver strikes at all, such as 20%. Empty is always."],
    optimistic: ["Optimistic", 88, `The shortest. ${RANGE}`],
    likely: ["Likely", 76, `The most likely. Empty is as planned. ${RANGE}`],
    pessimistic: ["Pessimistic", 94, `The longest. ${RANGE}`],
    crash_limit: ["Crash limit", 94, "How much shorter the task can be made, such as 2d or 25%."],
    crash_cost: ["Cost a day", 96, "What each day of shortening costs."],
    probability_after: ["Probability after", 116, AFTER],
    optimistic_after: ["Optimistic after", 112, AFTER],
    likely_after: ["Likely after", 86, AFTER],
    pessimistic_after: ["Pessimistic after", 122, AFTER],
    mitigation_cost: ["Cost", 102, "What it costs to mitigate this driver."],
    law: ["Law", 96, "The shape of the range. Empty is triangular."],
    title: ["Title", 170, "What the report calls this driver."],
    note: ["Note", 272, "For your information only."],
  };
  // The columns that each view shows after the task and the driver. The last has all that remain.
  const VIEWS = {
    ranges: ["probability", "optimistic", "likely", "pessimistic", "crash_limit", "crash_cost"],
    mitigation: ["probability_after", "optimistic_after", "likely_after", "pessimistic_after", "mitigation_cost"],
  };
  const FIRST_ROW = 2, ROW_HEIGHT = 32, FEWEST_ROWS = 4, MOST_ROWS_SHOWN = 13;
  const [hint, undo, remove] = ["hint", "undo", "remove-rows"].map((id) => document.getElementById(id));
  const grid = frame.appendChild(document.createElement("revo-grid"));
  const titleOf = (key) => ABOUT[key]?.[0] ?? key;
  const isFilled = (row) => Object.values(row).some((cell) => String(cell ?? "").trim());
  const views = [...document.querySelectorAll("#views input")];
  const viewOf = (key) => Object.keys(VIEWS).find((view) => VIEWS[view].includes(key)) ?? "notes";
  let allKeys = [], keys = [], rows = [], faults = new Map(), picks = new Map(), past = [], place = { x: 0, y: 0 }, selection = null;
  let editing = null, moves = 0;

  const list = picker(document.getElementById("picker"));
  const plain = (values) => [...new Set(values)].filter(Boolean).map((value) => ({ value, title: value }));
  const offered = { task: () => [...picks.values()], driver: () => plain(rows.map((row) => row.driver)), law: () => plain(settings.laws) };

  const editor = (key) => (_column, save, close) => {
    let input, isOpen;
    const value = () => list.activeValue() ?? input?.value.trim();
    const done = (text, staysPut) => (forget(), frame.focus({ preventScroll: true }), save(text, staysPut));
    const forget = () => (list.close(), editing?.value === value && (editing = null));
    const onKeyDown = (event) => {
      if (event.isComposing) return;
      const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
      if (event.key === "Enter" || event.key === "Tab") done(value(), event.key === "Tab");
      else if (event.key === "Escape") forget();
      if (!step) return;
      event.preventDefault();
      event.stopPropagation();
      if (key in offered) return list.move(step);
      keepEdit();
      goTo(place.x, Math.max(place.y + step, 0));
    };
    const onPaste = (event) => {
      const lines = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
      if (lines.flat().length < 2) return;
      event.preventDefault();
      event.stopPropagation();
      dropEdit();
      frame.focus({ preventScroll: true });
      paste(lines);
    };
    return {
      getValue: value,
      disconnectedCallback: forget,
      appendPendingInput(typed) {
        if (input) (input.value += typed), input.oninput?.();
        return Boolean(input);
      },
      componentDidRender() {
        if (isOpen) return;
        isOpen = true;
        editing = { y: place.y, key, value, close };
        input.focus({ preventScroll: true });
        const isTyped = input.value !== (rows[place.y]?.[key] ?? "");
        if (key in offered) list.open(input, offered[key](), { completes: key !== "driver", isTyped, picked: (text) => (done(text, true), close(false)) });
      },
      render(h) {
        return h("input", { value: this.editCell?.val ?? "", "aria-label": titleOf(key), ref: (element) => (input = element ?? input), onKeyDown, onPaste });
      },
    };
  };

  const faultAt = (y, key) => faults.get(`${y + FIRST_ROW} ${key}`);
  const column = (key) => ({
    prop: key,
    name: titleOf(key),
    size: ABOUT[key]?.[1] ?? 130,
    editor: editor(key),
    cellProperties: ({ rowIndex }) => {
      const fault = faultAt(rowIndex, key);
      return { class: { bad: Boolean(fault) }, title: fault ?? "", "aria-invalid": String(Boolean(fault)) };
    },
    cellTemplate: (h, { model, rowIndex }) => {
      const value = String(model[key] ?? ""), title = key === "task" && picks.get(value)?.title;
      if (key === "task" && rowIndex === listFilledRows().length) return h("span", { class: "grey" }, "Pick a task…");
      return h("span", {}, title && !title.startsWith(`${value} `) && title !== value ? `${value} ${title}` : title || value);
    },
  });

  function listFilledRows() {
    return rows.slice(0, rows.findLastIndex(isFilled) + 1);
  }
  const copy = () => listFilledRows().map((row) => Object.fromEntries(allKeys.map((key) => [key, String(row[key] ?? "")]).filter(([, cell]) => cell)));
  let saved = [];

  function draw(room = 0) {
    const count = Math.max(listFilledRows().length + 1, FEWEST_ROWS, room);
    if (count > rows.length || grid.source !== rows) grid.source = rows = Array.from({ length: Math.max(count, rows.length) }, (_, y) => rows[y] ?? {});
    else grid.refresh();
    grid.style.height = `${(Math.min(rows.length, MOST_ROWS_SHOWN) + 1) * ROW_HEIGHT + 20}px`;
    undo.disabled = !past.length;
    tell();
  }
  function commitEdit() {
    const now = copy();
    if (JSON.stringify(now) === JSON.stringify(saved)) return draw();
    [past, saved] = [[...past.slice(-99), saved], now];
    draw();
    onEdit();
  }
  function dropEdit() {
    editing?.close(false);
    editing = null;
  }
  // The grid would save the open cell a moment later, when its place may be another column's or another table's.
  function keepEdit() {
    if (!editing) return;
    rows[editing.y][editing.key] = editing.value();
    dropEdit();
    commitEdit();
  }
  function paste(lines) {
    draw(place.y + lines.length);
    lines.forEach((line, y) => line.slice(0, keys.length - place.x).forEach((cell, x) => (rows[place.y + y][keys[place.x + x]] = cell)));
    commitEdit();
  }
  function restore(earlier) {
    [saved, rows] = [earlier, earlier.map((row) => ({ ...row }))];
    draw();
  }
  function tell() {
    const key = keys[place.x], fault = selection && faultAt(place.y, key), value = rows[place.y]?.[key];
    const planned = picks.get(rows[place.y]?.task)?.planned;
    hint.className = fault ? "red" : "";
    hint.textContent = selection ? `Row ${place.y + FIRST_ROW}, ${titleOf(key)}${value ? ` (${value})` : ""}: ${fault ?? ABOUT[key]?.[2] ?? "This column is not read."}` : "";
    if (selection && planned) hint.append(` Planned: ${planned}.`);
    remove.disabled = !selection;
  }
  function showView(name) {
    keys = allKeys.filter((key) => key === "task" || key === "driver" || viewOf(key) === name);
    for (const view of views) view.checked = view.value === name;
    [grid.columns, place] = [keys.map(column), { x: 0, y: place.y }];
  }
  async function goTo(x, y) {
    place = { x, y: Math.min(y, rows.length - 1) };
    frame.focus({ preventScroll: true });
    frame.scrollIntoView({ block: "nearest" });
    await grid.setCellsFocus(place, place);
  }

  Object.assign(grid, {
    theme: "compact",
    rowSize: ROW_HEIGHT,
    range: true,
    resize: true,
    applyOnClose: true,
    disableVirtualX: true,
    rowHeaders: { size: 44, cellTemplate: (_h, { rowIndex }) => String(rowIndex + FIRST_ROW) },
  });
  grid.addEventListener("afteredit", commitEdit);
  grid.addEventListener("afterfocus", ({ detail }) => {
    moves++;
    place = { x: detail.colIndex, y: detail.rowIndex };
    selection = { y: place.y, y1: place.y };
    tell();
  });
  grid.addEventListener("setrange", ({ detail }) => (selection = detail));
  // The grid pastes only into rows that exist, and takes a spreadsheet's closing line break for an empty row.
  grid.addEventListener("beforepasteapply", (event) => {
    const { parsed } = event.detail, endsInBreak = parsed.length > 1 && parsed.at(-1).join("\t") === "";
    if (!endsInBreak && place.y + parsed.length <= rows.length) return;
    event.preventDefault();
    paste(endsInBreak ? parsed.slice(0, -1) : parsed);
  });

  // The grid listens to the whole document, so it must know when the keyboard is elsewhere.
  const isInside = (target) => frame.contains(target) || !target.isConnected;
  frame.addEventListener("focus", async () => frame.matches(":focus-visible") && !(await grid.getFocused()) && goTo(place.x, place.y));
  document.addEventListener("focusin", ({ target }) => {
    if (isInside(target)) return;
    keepEdit();
    grid.clearFocus();
    if (!frame.previousElementSibling.contains(target)) selection = null; // The buttons above act on it.
    tell();
  });
  // It would also keep Tab for ever.
  frame.addEventListener("keydown", (event) => {
    const isBack = event.key === "Tab" && event.shiftKey;
    if (event.target.matches("input")) {
      if (event.key === "Escape") setTimeout(() => frame.focus({ preventScroll: true }));
    } else if (event.key === "Escape" || (event.key === "Tab" && place.x === (isBack ? 0 : keys.length - 1))) {
      event.stopPropagation();
      event.preventDefault();
      const stops = [...frame.closest("section").querySelectorAll("#grid, button:enabled, .fields input")];
      stops[stops.indexOf(frame) + (isBack ? -1 : 1)].focus();
    } else if (event.key === "z" && (event.ctrlKey || event.metaKey)) undo.click();
    else if (event.key === "F2") grid.setCellEdit(place.y, keys[place.x]);
  });

  typeAhead(frame, ({ key, shiftKey }) => {
    const before = moves, isArrow = key.startsWith("Arrow") && !shiftKey;
    const isLeaving = editing ? key === "Enter" || (/^Arrow(Up|Down)/.test(key) && !(editing.key in offered)) : isArrow;
    if (isLeaving || key === "Tab") return () => moves > before && !grid.querySelector("input");
    if (!editing && (key.length === 1 || key === "Enter")) return () => editing;
  });

  async function addRow() {
    await goTo(0, listFilledRows().length);
    grid.setCellEdit(place.y, "task");
  }
  document.getElementById("add-row").addEventListener("click", addRow);
  grid.addEventListener("click", ({ target }) => target.closest(".rgCell")?.querySelector(".grey") && addRow());
  for (const view of views) view.addEventListener("change", () => showView(view.value));
  remove.addEventListener("click", () => {
    rows = rows.filter((_, y) => y < selection.y || y > selection.y1);
    commitEdit();
    goTo(place.x, place.y);
  });
  undo.addEventListener("click", () => {
    restore(past.pop());
    onEdit();
  });

  return {
    rows: () => saved,
    keepEdit,
    load(loaded, tasks) {
      dropEdit();
      if (selection) grid.clearFocus();
      [selection, place] = [null, { x: 0, y: 0 }];
      const given = new Set([...settings.columns, "note", ...loaded.flatMap(Object.keys)]);
      allKeys = [...new Set([...Object.keys(ABOUT).filter((key) => given.has(key)), ...given])];
      picks = new Map(tasks.map((pick) => [pick.value, pick]));
      showView("ranges");
      past = [];
      rows = loaded;
      restore(copy());
    },
    mark(cells) {
      const marks = new Map(cells.map(({ row, column, message }) => [`${row} ${allKeys.includes(column) ? column : "task"}`, message]));
      if (!marks.size && !faults.size) return;
      faults = marks;
      draw();
    },
    async goTo(row, key) {
      if (allKeys.includes(key) && !keys.includes(key)) {
        showView(viewOf(key));
        await new Promise((drawn) => grid.addEventListener("aftergridrender", drawn, { once: true }));
      }
      goTo(Math.max(keys.indexOf(key), 0), row - FIRST_ROW);
    },
  };
}
