// Sends the operator's commands, and says what came of each.
import { byId, element } from "./dom.js";
import { request } from "./link.js";

const SHOWN_FOR = 7000; // ms
const DONE = { pause: "Paused", resume: "Resumed", recall: "Recalled" };
let hiding;

function tell(...contents) {
  byId("toast").replaceChildren(element("div", { className: "toast bar" }, ...contents));
  clearTimeout(hiding);
  hiding = setTimeout(() => byId("toast").replaceChildren(), SHOWN_FOR);
}

async function send(path, body, success) {
  const [status, answer] = await request(path, body);
  if (answer.accepted) tell(...[success(answer)].flat());
  else tell(`${status === 422 ? "Refused" : "Not confirmed"}: ${answer.reason}`);
  return answer.accepted;
}

export const cancelDemand = (id) => send("cancel", { id }, () => `Cancelled ${id}`);

export const addDemand = (className, x, y) =>
  send("demands", { class: className, x, y }, ({ id }) => [
    `Added ${className} demand ${id}`,
    element("button", { onclick: () => cancelDemand(id) }, "Undo"),
  ]);

export const commandVehicles = (command, vehicles) =>
  send(command, { vehicles }, () => `${DONE[command]} ${vehicles.join(", ") || "every vehicle"}`);

export const closeZone = (name, outline) => send("close_zone", { name, outline }, () => `Closed ${name}`);

export const openZone = (name) => send("open_zone", { name }, () => `Opened ${name}`);
