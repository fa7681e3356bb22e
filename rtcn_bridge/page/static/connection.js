"use strict";
// The connection to the server, which holds this tab's plan and edits. `show` is given each newer state of them.
async function connect(show, complain, onReconnect) {
  const secret = new URLSearchParams(location.search).get("secret");
  const seen = { version: -1, content: -1, revision: -1 };
  const address = (path) => `${path}?${new URLSearchParams({ secret, ...seen })}`;
  const STOPPED = "The page has lost its program. If that was stopped, start it again with rtcn open, and copy any rows that you need from this table to the new one.";

  async function request(path, options) {
    let response;
    try {
      response = await fetch(address(path), options);
    } catch {
      throw new Error(STOPPED);
    }
    if (response.ok) return response.json();
    if (response.status === 413) throw new Error("That is too large for the page. Split the plan or the table.");
    throw new Error(response.status === 400 ? await response.text() : response.status < 500 ? STOPPED : "That failed. Please report it.");
  }

  // A duplicated tab inherits the key, but not the lock on it.
  const hold = (key) =>
    new Promise((resolve) =>
      navigator.locks
        .request(key, { signal: AbortSignal.timeout(1000) }, () => (resolve(true), new Promise(() => {})))
        .catch(() => resolve(false)),
    );
  const earlier = sessionStorage.getItem("tab") ?? "";
  const body = JSON.stringify({ earlier, is_copy: earlier !== "" && !(await hold(earlier)) });
  const { key } = await request("/tabs", { method: "POST", body });
  if (key !== earlier) await hold(key);
  sessionStorage.setItem("tab", key);
  const tab = `/tabs/${key}`;

  let timer, isWatching, isWorking, isLost, sending = Promise.resolve();
  function take(state) {
    if (state.version > seen.version) {
      // Replies cross, so one may repeat what another has just brought.
      if (state.revision === seen.revision) delete state.form;
      if (state.content === seen.content) delete state.slots;
      for (const name in seen) seen[name] = state[name];
      isWorking = Boolean(state.work);
      show(state);
    }
    watchSoon();
  }
  function watchSoon() {
    clearTimeout(timer);
    if (!isWatching) timer = setTimeout(watch, isLost ? 2000 : isWorking ? 20 : 15000);
  }
  async function watch() {
    isWatching = true;
    const state = await request(tab).catch((error) => complain(error.message));
    if (state && isLost) complain(""), onReconnect();
    [isWatching, isLost] = [false, !state];
    state ? take(state) : watchSoon();
  }
  addEventListener("pagehide", () => fetch(address(`${tab}/close`), { method: "POST", keepalive: true }));
  watch();

  return {
    seen,
    addressOf: (number) => address(`${tab}/files/${number}`),
    // One at a time, so that a download follows the edit before it. `isUrgent` is for a page that is going.
    // It gives whether the server took it.
    send(action, body, isUrgent) {
      const options = { method: "POST", body, keepalive: isUrgent && body.length < 20000 };
      const post = () => request(`${tab}/${action}`, options).then((state) => (complain(""), take(state), true), (error) => complain(error.message));
      return (sending = isUrgent ? post() : sending.then(post, post));
    },
  };
}
