"use strict";
// The list of choices under a `field` that is being edited. It narrows as one types, and serves the item after the last semicolon.
function picker(list, field) {
  const MOST_SHOWN = 60;
  const normalise = (words) => words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  let picks = null, shown = [], active = -1, options;
  const splitItems = () => /^([^]*;\s*)?([^;]*)$/.exec(field.value).slice(1);

  function activate(index) {
    active = index;
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === index));
    field.setAttribute("aria-activedescendant", list.children[index]?.id ?? "");
    list.children[index]?.scrollIntoView({ block: "nearest" });
  }
  function place() {
    if (list.hidden) return;
    const { left, top, bottom } = field.getBoundingClientRect(), isLow = bottom + list.offsetHeight > innerHeight;
    Object.assign(list.style, { left: `${left}px`, top: `${isLow ? top - list.offsetHeight : bottom}px` });
  }
  function narrow(typed) {
    const whole = normalise(typed.trim()), wanted = whole.split(/[\s*]+/);
    const matches = picks.filter((pick) => wanted.every((word) => (pick.words ??= normalise(pick.title)).includes(word)));
    const rank = (pick) => (pick.words === whole || normalise(pick.value) === whole ? 0 : pick.words.startsWith(whole) ? 1 : 2);
    shown = matches.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_SHOWN);
    list.replaceChildren(
      ...shown.map(({ title, note }, at) => {
        const item = Object.assign(document.createElement("li"), { id: `pick-${at}`, role: "option", textContent: title });
        item.append(Object.assign(document.createElement("small"), { textContent: note ?? "" }));
        return item;
      }),
    );
    list.dataset.more = matches.length > shown.length ? `${matches.length - shown.length} more: type to narrow them` : "";
    list.hidden = !shown.length;
    field.ariaExpanded = String(!list.hidden);
    // A pattern, an id, and a name with a semicolon in it stand as typed.
    const isWhole = /^\d*$|\*/.test(whole) || picks.some((pick) => pick.value === field.value.trim());
    activate(options.completes && !isWhole && shown.length ? 0 : -1);
    place();
  }

  field.addEventListener("input", () => picks && narrow(splitItems()[1]));
  list.addEventListener("mousedown", (event) => event.preventDefault()); // The field keeps the focus.
  list.addEventListener("click", ({ target }) => {
    if (!target.closest("li")) return;
    active = [...list.children].indexOf(target.closest("li"));
    options.picked();
  });
  addEventListener("scroll", place, true);

  return {
    // With `completes`, the first match is taken for a part of a name. `isTyped` says that the text is new.
    open(offered, given) {
      [picks, options] = [offered, given];
      narrow(given.isTyped ? splitItems()[1] : "");
    },
    close: () => void ([list.hidden, picks, shown, active, field.ariaExpanded] = [true, null, [], -1, "false"]),
    // Whether there is a list to move in.
    move: (step) => shown.length > 0 && (activate((Math.max(active, step < 0 ? 0 : -1) + step + shown.length) % shown.length), true),
    value: () => (shown[active] ? (splitItems()[0] ?? "") + shown[active].value : field.value.trim()),
  };
}
