// An executive for `rtcn dispatch`, with a simulated robot: node examples/client.mjs COMMAND ARGUMENT...
// Every step takes 6 units of time here. A real one starts its actions, and reports them as they end.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";

const STEP_TIME = 6;
const [command, ...args] = process.argv.slice(2);
const dispatcher = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"] });
const replies = createInterface({ input: dispatcher.stdout })[Symbol.asyncIterator]();

async function ask(message) {
  dispatcher.stdin.write(JSON.stringify(message) + "\n");
  const { value, done } = await replies.next();
  if (done) throw new Error("The dispatcher has ended.");
  const reply = JSON.parse(value);
  if (reply.error) throw new Error(reply.error);
  return reply;
}

const running = new Map(); // When each will end, by its end point.
let now = 0;
let happened = {};
for (;;) {
  const reply = await ask({ now, happened });
  happened = {};
  if (reply.finished) {
    console.log(`finished at ${now.toFixed(3)}`);
    break;
  }
  for (const { point, task, name } of reply.start) {
    console.log(`${now.toFixed(3)}: ${name}, with a risk of ${reply.risk}`);
    happened[point] = now;
    if (point.endsWith(".start")) running.set(`${task}.end`, now + STEP_TIME);
    else running.delete(point);
  }
  if (reply.start.length) continue; // Report these at once: others may follow.

  now = Math.min(reply.ask_again ?? Infinity, ...running.values());
  if (now === Infinity) {
    console.log(`stopped: ${reply.broken.join("; ")}`);
    process.exitCode = 1;
    break;
  }
  for (const [point, time] of running) {
    if (time <= now) {
      happened[point] = time;
      running.delete(point);
    }
  }
}
dispatcher.stdin.end();
