"use strict";
// The risks table. Rows are numbered as in the table's file, where the headings are row 1. Only those in view are drawn.
// One text field lies on the active cell and keeps the focus, so no key can come too early. It is unseen until it is edited.
function risksGrid(frame, settings, { onEdit, onTable, onUndo }) {
  const FIRST_ROW = 2, ROW_HEIGHT = 32, NUMBER_WIDTH = 44, FEWEST_ROWS = 4, ROWS_DRAWN = 24, PAGE = 12;
  const [hint, beyond, remove, field] = ["hint", "beyond", "remove-rows", "cell"].map((id) => document.getElementById(id));
  const table = frame.querySelector("table"), body = table.tBodies[0], list = picker(document.getElementById("picker"), field);
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const about = (key) => (Object.hasOwn(COLUMNS, key) ? COLUMNS[key] : [key, 130, "This column is not read."]);
  const known = [...settings.columns, "note"], shown = new Set(known.filter((key) => !about(key)[3]));
  let rows = [], keys = [], faults = new Map(), picks = new Map(), drawn = "";
  // The selection runs from the active cell to a far corner. `typing` changes when the user leaves a row.
  let active = { x: 0, y: 0 }, corner = active, isSelected = false, isEditing = false, typing = Date.now(), lastTyping = 0;

  const valueAt = (y, key) => (Object.hasOwn(rows[y] ?? {}, key) ? rows[y][key] : "");
  const faultAt = (y, key) => faults.get(`${y + FIRST_ROW} ${key}`);
  const span = (axis) => [Math.min(active[axis], corner[axis]), Math.max(active[axis], corner[axis]) + 1];
  const mapSelection = (visit) => Array.from({ length: span("y")[1] - span("y")[0] }, (_, y) => keys.slice(...span("x")).map((key) => visit(span("y")[0] + y, key)));
  const countRows = () => Math.max(rows.length + 1, FEWEST_ROWS, active.y + 1);
  const plain = (values) => [...new Set(values)].filter(Boolean).map((value) => ({ value, title: value }));
  const tasks = () => [...picks.values()];
  const offered = { task: tasks, before: tasks, driver: () => plain(rows.map((row) => row.driver)), law: () => plain(settings.laws), applies: () => plain(["each", "after", "remaining"]) };

  function label(y, key) {
    const value = valueAt(y, key), title = key === "task" && picks.get(value)?.title;
    return title && title !== value && !title.startsWith(`${value} `) ? `${value} ${title}` : title || value;
  }
  function drawFrame(first, count) {
    const gap = (height) => make("tr", { ariaHidden: "true", style: `height:${height * ROW_HEIGHT}px` });
    const heading = (title, width) => make("th", { scope: "col", textContent: title, style: `width:${width}px` });
    table.style.width = `max(100%, ${keys.reduce((sum, key) => sum + about(key)[1], NUMBER_WIDTH)}px)`;
    table.tHead.rows[0].replaceChildren(heading("", NUMBER_WIDTH), ...keys.map((key) => heading(...about(key))));
    const lines = Array.from({ length: Math.min(ROWS_DRAWN, count - first) }, (_, at) => {
      const line = make("tr");
      line.dataset.y = first + at;
      line.append(make("th", { scope: "row", textContent: first + at + FIRST_ROW }), ...keys.map(() => make("td")));
      return line;
    });
    body.replaceChildren(gap(first), ...lines, gap(count - first - lines.length));
  }
  function draw() {
    const count = countRows(), first = Math.max(Math.min(Math.floor(frame.scrollTop / ROW_HEIGHT) - 4, count - ROWS_DRAWN), 0);
    const [[left, right], [top, bottom]] = [span("x"), span("y")], layout = JSON.stringify([first, count, keys]);
    if (layout !== drawn) drawFrame(first, count);
    drawn = layout;
    for (const line of body.querySelectorAll("[data-y]"))
      keys.forEach((key, x) => {
        const y = Number(line.dataset.y), cell = line.cells[x + 1], fault = faultAt(y, key), isNext = !x && y === rows.length;
        const words = isNext ? "Pick a task…" : label(y, key);
        if (cell.textContent !== words) cell.textContent = words;
        Object.assign(cell, { title: fault ?? "", ariaInvalid: String(Boolean(fault)) });
        cell.classList.toggle("grey", isNext);
        cell.classList.toggle("selected", isSelected && left <= x && x < right && top <= y && y < bottom);
      });
    const { offsetLeft, offsetWidth } = table.tHead.rows[0].cells[active.x + 1], key = keys[active.x];
    Object.assign(field.style, { left: `${offsetLeft}px`, width: `${offsetWidth}px`, top: `${(active.y + 1) * ROW_HEIGHT}px` });
    field.classList.toggle("editing", isEditing);
    field.ariaLabel = `Row ${active.y + FIRST_ROW}, ${about(key)[0]}`;
    if (!isEditing) {
      field.value = valueAt(active.y, key);
      if (document.activeElement === field) field.select(); // So the first key replaces it.
    }
    const fault = faultAt(active.y, key), planned = picks.get(valueAt(active.y, "task"))?.planned;
    hint.className = fault ? "red" : "";
    hint.textContent = isSelected ? `${field.ariaLabel}: ${fault ?? about(key)[2]}${planned ? ` Planned: ${planned}.` : ""}` : "";
    remove.disabled = !isSelected;
    const isBeyond = (key, x) => table.tHead.rows[0].cells[x + 1].offsetLeft > frame.scrollLeft + frame.clientWidth - NUMBER_WIDTH && rows.some((row) => row[key]);
    const unseen = frame.clientWidth ? keys.filter(isBeyond).map((key) => about(key)[0]) : [];
    beyond.textContent = unseen.length ? `To the right: ${unseen.join(", ")}` : "";
  }
  // A column that holds anything is shown, so nothing unseen acts.
  function showColumns(more = []) {
    const [activeKey, cornerKey] = [keys[active.x], keys[corner.x]];
    for (const key of [...more, ...rows.flatMap(Object.keys)]) shown.add(key);
    keys = [...known.filter((key) => shown.has(key)), ...[...shown].filter((key) => !known.includes(key))];
    [active, corner] = [[active, activeKey], [corner, cornerKey]].map(([{ y }, key]) => ({ x: Math.max(keys.indexOf(key), 0), y }));
    draw();
  }
  function goTo(x, y, extending = false) {
    keepEdit();
    corner = { x: Math.min(Math.max(x, 0), keys.length - 1), y: Math.min(Math.max(y, 0), countRows() - 1) };
    if (!extending) [typing, active] = [typing + (corner.y !== active.y), corner];
    const { offsetLeft, offsetWidth } = table.tHead.rows[0].cells[corner.x + 1];
    frame.scrollTop = Math.min(Math.max(frame.scrollTop, (corner.y + 2) * ROW_HEIGHT - frame.clientHeight), corner.y * ROW_HEIGHT);
    frame.scrollLeft = Math.min(Math.max(frame.scrollLeft, offsetLeft + offsetWidth - frame.clientWidth), offsetLeft - NUMBER_WIDTH);
    field.focus({ preventScroll: true });
    isSelected = true;
    draw();
  }

  function setCell(y, key, value) {
    while (rows.length <= y) rows.push({});
    const { [key]: _, ...others } = rows[y];
    rows[y] = value ? { ...rows[y], [key]: value } : others;
  }
  function change(edit) {
    const before = JSON.stringify(rows);
    edit();
    rows.length = rows.findLastIndex((row) => Object.keys(row).length) + 1;
    showColumns();
    if (JSON.stringify(rows) !== before) (lastTyping = typing), onEdit();
  }
  function beginEdit(isTyped) {
    [isEditing, corner] = [true, active];
    if (!isTyped) field.setSelectionRange(field.value.length, field.value.length);
    const key = keys[active.x];
    draw();
    if (Object.hasOwn(offered, key)) list.open(offered[key](), { completes: key !== "driver", isTyped, picked: keepEdit });
  }
  function dropEdit() {
    isEditing = false;
    list.close();
  }
  function keepEdit() {
    if (!isEditing) return;
    const value = list.value();
    dropEdit();
    change(() => setCell(active.y, keys[active.x], value));
  }

  const fold = (heading) => heading.toLowerCase().replace(/[\s_]/g, "");
  const ownHeadings = new Map(known.flatMap((key) => [[fold(key), key], [fold(about(key)[0]), key]]));
  function paste(lines) {
    const [left, top] = [span("x")[0], span("y")[0]], headings = lines[0].map(fold);
    const count = headings.filter((heading) => ownHeadings.has(heading) || settings.headings.includes(heading.replace(/\(.*|\W/g, ""))).length;
    const hasHeadings = lines.length > 1 && count >= Math.min(2, headings.length);
    // Other headings may hold a unit, or be a register's. The server reads those as it would a file.
    if (hasHeadings && !headings.every((heading) => ownHeadings.has(heading))) return onTable(clipboard.asCsv(lines), top);
    if (lines.flat().length === 1) return change(() => mapSelection((y, key) => setCell(y, key, lines[0][0])));
    const onward = [...keys, ...known.filter((key) => !shown.has(key))].slice(left);
    const targets = headings.map((heading, x) => (hasHeadings ? ownHeadings.get(heading) : (onward[x] ?? `column ${left + x + 1}`)));
    change(() => lines.slice(Number(hasHeadings)).forEach((line, y) => line.forEach((cell, x) => setCell(top + y, targets[x], cell))));
  }
  const clear = () => change(() => mapSelection((y, key) => setCell(y, key, "")));

  // Whether the grid has dealt with the key.
  function pressKey({ key, shiftKey, ctrlKey, metaKey }) {
    const isCommand = ctrlKey || metaKey, far = isCommand ? Infinity : 1;
    const step = { ArrowUp: [0, -far], ArrowDown: [0, far], ArrowLeft: [-far, 0], ArrowRight: [far, 0], PageUp: [0, -PAGE], PageDown: [0, PAGE], Home: [-Infinity, 0], End: [Infinity, 0] }[key];
    if (key === "Tab") {
      const x = active.x + (shiftKey ? -1 : 1);
      if (!keys[x]) return false; // At its edge, Tab leaves the grid.
      goTo(x, active.y);
    } else if (isEditing) {
      if (key === "Escape") dropEdit(), draw();
      else if (key === "Enter" && !shiftKey) keepEdit(), goTo(active.x, active.y + 1);
      else if (key !== "ArrowUp" && key !== "ArrowDown") return false;
      else if (!list.move(Math.sign(step[1]))) keepEdit(), goTo(active.x, active.y + step[1]);
    } else if (step) goTo((shiftKey ? corner : active).x + step[0], (shiftKey ? corner : active).y + step[1], shiftKey);
    else if (key === "Enter" || key === "F2") beginEdit(false);
    else if (key === "Delete" || key === "Backspace") clear();
    else if (key === "Escape") document.getElementById("keys").focus();
    else if (isCommand && key === "a") goTo(0, 0), goTo(Infinity, rows.length - 1, true);
    else if (isCommand && /^[zy]$/i.test(key)) onUndo(key === "y" || shiftKey ? "redo" : "undo");
    else return false;
    return true;
  }
  field.addEventListener("keydown", (event) => event.isComposing || (pressKey(event) && event.preventDefault()));
  field.addEventListener("input", () => isEditing || beginEdit(true));
  field.addEventListener("focus", () => ((isSelected = true), draw()));
  field.addEventListener("blur", () => document.activeElement === field || (keepEdit(), typing++)); // Another window leaves it open.
  field.addEventListener("paste", (event) => {
    event.preventDefault();
    const lines = clipboard.read(event.clipboardData);
    if (!isEditing || lines.flat().length > 1) return dropEdit(), paste(lines);
    field.setRangeText(lines[0][0], field.selectionStart, field.selectionEnd, "end");
    field.dispatchEvent(new Event("input"));
  });
  for (const kind of ["copy", "cut"])
    field.addEventListener(kind, (event) => {
      if (isEditing) return;
      event.preventDefault();
      event.clipboardData.setData("text/plain", clipboard.asText(mapSelection(valueAt)));
      if (kind === "cut") clear();
    });

  // A row's number stands for the whole row. It gives whether that was the cell that invites a new row.
  function pointAt({ target }, extending) {
    const cell = target.closest("[data-y] > *");
    if (!cell) return;
    const isNext = cell.classList.contains("grey");
    goTo(cell.cellIndex - 1, Number(cell.parentNode.dataset.y), extending);
    if (!cell.cellIndex) ([active, corner] = [{ ...active, x: 0 }, { ...corner, x: keys.length - 1 }]), draw();
    return isNext;
  }
  let isDragging = false;
  body.addEventListener("mousedown", (event) => {
    if (event.button) return;
    event.preventDefault();
    isDragging = true;
    if (pointAt(event, event.shiftKey)) beginEdit(false);
  });
  body.addEventListener("dblclick", ({ target }) => target.matches("td") && !isEditing && beginEdit(false));
  body.addEventListener("mouseover", (event) => isDragging && !isEditing && pointAt(event, true));
  addEventListener("mouseup", () => (isDragging = false));
  frame.addEventListener("scroll", draw);
  addEventListener("resize", draw);
  // The buttons above the grid act on its selection.
  document.addEventListener("focusin", ({ target }) => {
    if (isSelected && target !== field && !frame.previousElementSibling.contains(target)) (isSelected = false), draw();
  });

  document.getElementById("add-row").addEventListener("click", () => (goTo(0, rows.length), beginEdit(false)));
  remove.addEventListener("click", () => {
    change(() => rows.splice(span("y")[0], span("y")[1] - span("y")[0]));
    goTo(active.x, span("y")[0]);
  });
  document.getElementById("more").addEventListener("change", ({ target }) => {
    const group = known.filter((key) => about(key)[3] === target.value);
    target.value = "";
    showColumns(group);
    for (const key of [group.at(-1), group[0]]) goTo(keys.indexOf(key), active.y);
  });

  showColumns();
  return {
    rows: () => rows,
    typing: () => lastTyping,
    keepEdit,
    load(loaded, tasks) {
      dropEdit();
      [rows, picks, typing] = [loaded, new Map(tasks.map((pick) => [pick.value, pick])), typing + 1];
      for (const key of shown) if (!known.includes(key)) shown.delete(key);
      active = corner = { x: active.x, y: Math.min(active.y, rows.length) };
      showColumns();
    },
    mark(cells) {
      const columnOf = (column) => (known.includes(column) ? column : "task");
      faults = new Map(cells.map(({ row, column, message }) => [`${row} ${columnOf(column)}`, message]));
      showColumns(cells.map(({ column }) => columnOf(column)));
    },
    goTo(row, key) {
      frame.scrollIntoView({ block: "nearest" });
      goTo(keys.indexOf(key), row - FIRST_ROW);
    },
  };
}
