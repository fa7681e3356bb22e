"use strict";
// The list of choices under a cell that is being edited. It narrows as one types.
function picker(list) {
  const MOST_SHOWN = 60;
  const normalise = (words) => words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  let input, shown = [], active = -1, onPick;

  function activate(index) {
    active = index;
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === index));
    input.setAttribute("aria-activedescendant", list.children[index]?.id ?? "");
    list.children[index]?.scrollIntoView({ block: "nearest" });
  }
  function place() {
    if (list.hidden) return;
    const { left, top, bottom } = input.getBoundingClientRect(), isLow = bottom + list.offsetHeight > innerHeight;
    Object.assign(list.style, { left: `${left}px`, top: `${isLow ? top - list.offsetHeight : bottom}px` });
  }
  function narrow(picks, typed, completes) {
    const wanted = normalise(typed).split(/[\s*]+/);
    const matches = picks.filter((pick) => wanted.every((word) => (pick.words ??= normalise(pick.title)).includes(word)));
    shown = matches.slice(0, MOST_SHOWN);
    list.replaceChildren(
      ...shown.map(({ title, note }, at) => {
        const item = Object.assign(document.createElement("li"), { id: `pick-${at}`, role: "option", textContent: title });
        item.append(Object.assign(document.createElement("small"), { textContent: note ?? "" }));
        return item;
      }),
    );
    list.dataset.more = matches.length > shown.length ? `${matches.length - shown.length} more: type to narrow them` : "";
    list.hidden = !shown.length;
    input.setAttribute("aria-expanded", !list.hidden);
    // A pattern, an id or a whole name stands as typed.
    const isWhole = /^\d*$|\*/.test(typed.trim()) || matches.some((pick) => pick.value === typed.trim());
    activate(completes && !isWhole && shown.length ? 0 : -1);
    place();
  }

  // The grid closes its editor at any click outside itself.
  for (const kind of ["mousedown", "mouseup"]) list.addEventListener(kind, (event) => (event.preventDefault(), event.stopPropagation()));
  list.addEventListener("click", ({ target }) => target.closest("li") && onPick(shown[[...list.children].indexOf(target.closest("li"))].value));
  addEventListener("scroll", place, true);

  return {
    // With `completes`, the first match is taken for a part of a name. `isTyped` says that the text is new.
    open(field, picks, { completes, isTyped, picked }) {
      [input, onPick] = [field, picked];
      Object.assign(input, { role: "combobox", oninput: () => narrow(picks, input.value, completes) });
      input.setAttribute("aria-controls", list.id);
      narrow(picks, isTyped ? input.value : "", completes);
    },
    close: () => void ([list.hidden, shown, active] = [true, [], -1]),
    move: (step) => shown.length && activate((Math.max(active, step < 0 ? 0 : -1) + step + shown.length) % shown.length),
    activeValue: () => shown[active]?.value,
  };
}
