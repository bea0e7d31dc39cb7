// The page. Whatever a person has typed reaches it as textContent or a value, and never as markup.

import { FloorMap } from "./map.js";
import { address, request } from "./server.js";

const PERIOD = 300; // ms between one answer and the next request
const READING = 700; // ms in which a new question cannot have been read, so that a tap was for the last
const STATUS = {
  waiting: "Waiting for the robot",
  idle: "Not searching",
  searching: "Searching",
  found: "Found",
  over: "Not found: the simulation is out of time",
};
const part = (id) => document.getElementById(id);
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

let state = {};
let plan = { version: null };
let pins = [];
let listed = "";
let askedAt = 0;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A live region is read aloud at each write, so only a change is written.
function write(id, text) {
  if (part(id).textContent !== text) part(id).textContent = text;
}

// The search says "it". A person is better called by name.
function personal(text) {
  if (!state.sought) return capitalised(text);
  return capitalised(text.replace(/(?<=^|, and |withdrawn: |^Is )it\b(?! is the wrong)/g, () => state.sought));
}

async function send(path, body, where = "reply") {
  let [done, message] = [true, ""];
  try {
    ({ message } = await request(path, body));
  } catch (error) {
    [done, message] = [false, error.message];
  }
  part(where).classList.toggle("refused", !done);
  write(where, personal(message));
  return done;
}

// ---- Showing

function showState() {
  const { status, sought, role, question } = state;
  const operator = role === "operator";
  const who = sought || (state.person ? "the person" : "the target");
  write("title", (document.title = status === "searching" ? `Looking for ${who}` : `Search for ${who}`));
  const covered = status === "searching" && state.searched ? ` · ${Math.round(100 * state.searched)}% looked at` : "";
  write("status", STATUS[status] + covered);
  for (const own of document.querySelectorAll(".operator")) own.hidden = !operator;
  part("stop").hidden = !(operator && status === "searching");
  part("starting").hidden = !operator || status === "searching" || status === "over" || state.deniable;
  part("name").hidden = !state.person;
  part("name").placeholder = sought || "Who to look for";
  const news = state.deniable && part("find").hidden;
  part("find").hidden = !state.deniable;
  write("find-text", `${state.finder || "The robot"} has stopped at someone. Is it ${who}?`);
  part("asking").hidden = !question;
  if (part("question").textContent !== personal(question)) askedAt = performance.now();
  write("question", personal(question));
  part("yes").disabled = part("no").disabled = performance.now() - askedAt < READING;
  part("announcement").hidden = !state.announcement || state.deniable;
  write("announcement", state.announcement ?? "");
  part("troubles").hidden = !state.troubles?.length;
  part("troubles").replaceChildren(...(state.troubles ?? []).map((text) => element("li", {}, text)));
  if (operator && !part("qr").src) {
    part("qr").src = address("qr.svg");
    part("hint-address").href = part("hint-address").textContent = state.hint_address;
    part("loopback").hidden = !/\/\/(127\.|\[::1\])/.test(state.hint_address);
  }
  if (news) part("find").scrollIntoView({ block: "nearest" });
  showHints();
  map.showState(state);
}

function showHints() {
  if (listed === (listed = JSON.stringify(state.hints))) return;
  const rows = state.hints.map(({ speaker, text, meaning, tap, withdrawn }) => {
    const who = speaker === state.speaker ? "You" : /^(helper|operator) \w{12}$|^$/.test(speaker) ? "Someone" : speaker;
    const said = element("small", {}, tap ? `${who} tapped the map` : `${who}: “${text}”`);
    const words = element("div", { className: withdrawn ? "withdrawn" : "" }, personal(meaning), said);
    const undo = element("button", { onclick: () => send("undo", { speaker, text }) }, "Undo");
    return element("li", { className: "row" }, words, ...(withdrawn ? [] : [undo]));
  });
  part("hints").replaceChildren(...rows.reverse());
}

function showLandmarks() {
  part("unsaved").hidden = !plan.unsaved;
  part("save").disabled = !plan.unsaved;
  const rows = new Map([...part("landmarks").children].map((row) => [row.dataset.name, row]));
  const wanted = plan.landmarks.map(({ name }) => rows.get(name) ?? landmarkRow(name));
  // Rows that stay are not moved, so that someone who is typing in one keeps their place.
  for (const row of rows.values()) if (!wanted.includes(row)) row.remove();
  wanted.forEach((row, i) => row.isConnected || part("landmarks").insertBefore(row, part("landmarks").children[i] ?? null));
}

function landmarkRow(old) {
  const field = element("input", { value: old, maxLength: 200, ariaLabel: `Name of ${old}` });
  field.onchange = async () => {
    const named = field.value.trim() && (await send("landmarks", { old, new: field.value }, "places-reply"));
    if (!named) field.value = old;
  };
  const remove = element("button", { ariaLabel: `Delete ${old}` }, "Delete");
  remove.onclick = () => confirm(`Delete “${old}”?`) && send("landmarks", { old }, "places-reply");
  const row = element("li", { className: "row" }, field, remove);
  row.dataset.name = old;
  return row;
}

async function follow() {
  try {
    let next = await request(state.role === "operator" ? "state" : "hints", null, 4000);
    if (next.role === "operator" && !state.role) next = await request("state");
    if (next.version !== plan.version) {
      plan = await request("plan");
      map.showPlan(plan, address(`map.png?version=${plan.version}`));
      showLandmarks();
    }
    state = next;
    document.body.classList.remove("lost");
    showState();
  } catch (error) {
    plan.version = null; // the console may have started anew
    document.body.classList.add("lost");
    write("status", capitalised(error.message));
  }
  setTimeout(follow, PERIOD);
}

// ---- Tapping and drawing

const isDrawing = () => !part("drawing").hidden;

function outline() {
  if (pins.length !== 2) return pins;
  const [[west, south], [east, north]] = pins;
  return [[west, south], [east, south], [east, north], [west, north]];
}

function setPins(positions, drawing = false) {
  pins = positions;
  part("drawing").hidden = !drawing;
  part("drawn-add").disabled = pins.length < 2;
  part("tap").hidden = drawing || !pins.length;
  map.showPins(pins, drawing ? outline() : []);
}

const map = new FloorMap((position) => (isDrawing() ? setPins([...pins, position], true) : setPins([position])));

function onSubmit(id, act) {
  part(id).onsubmit = (event) => {
    event.preventDefault();
    act();
  };
}

part("tap-send").onclick = () => {
  const [[x, y]] = pins;
  setPins([]);
  send("taps", { x, y });
};
part("tap-cancel").onclick = part("drawn-cancel").onclick = () => setPins([]);
part("draw").onclick = () => setPins([], true);
onSubmit("drawing", async () => {
  if (await send("landmarks", { new: part("drawn-name").value, polygon: outline() }, "places-reply")) {
    part("drawing").reset();
    setPins([]);
  }
});
part("save").onclick = () => send("save", {}, "places-reply");

// ---- Hints, and the search

onSubmit("telling", async () => {
  const text = part("hint").value;
  if ((await send("hints", { text })) && part("hint").value === text) part("telling").reset();
});
for (const text of ["yes", "no"]) part(text).onclick = () => send("hints", { text, question: state.question });
onSubmit("starting", () => send("start", { name: part("name").value || state.sought }));
part("stop").onclick = () => send("stop", {});
part("confirm").onclick = () => send("confirm", {});
part("deny").onclick = () => send("hints", { text: "wrong person" });

// What is heard goes into the field, to be read before it is sent.
const Recognition = window.SpeechRecognition ?? window.webkitSpeechRecognition;
if (Recognition) {
  const [ear, button] = [Object.assign(new Recognition(), { lang: "en-US", interimResults: true }), part("dictate")];
  button.hidden = false;
  button.onclick = () => {
    button.ariaPressed === "true" ? ear.stop() : ear.start();
    button.ariaPressed = "true";
  };
  ear.onend = () => (button.ariaPressed = "false");
  ear.onresult = ({ results }) => (part("hint").value = [...results].map((own) => own[0].transcript).join(""));
  ear.onerror = () => {
    part("reply").classList.add("refused");
    write("reply", "The browser could not listen. Use the microphone on your keyboard.");
    part("hint").focus();
  };
}

follow();
