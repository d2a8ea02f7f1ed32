"use strict";
// Whatever comes from a log or a pattern gets into the page as a text node, and never as markup.

const HUES = [215, 145, 32, 285, 185, 345, 75, 255, 10, 310];
const NUMERIC = /^[uif]\d+$/;
const page = Object.fromEntries([...document.querySelectorAll("[id]")].map((node) => [node.id, node]));
const pending = {};
let fields = [];
let marks = [];
let commandEnding = "";
let showsLastLine = false;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

function coloured(name, text) {
  if (!fields.includes(name)) fields.push(name);
  const node = element("span", "field", text);
  node.style.setProperty("--hue", HUES[fields.indexOf(name) % HUES.length]);
  node.title = name;
  return node;
}

/** The text, with what stands between backticks as code. */
const prose = (text) => text.split("`").map((part, index) => (index % 2 ? element("code", "", part) : part));

function drawMarks(shown) {
  const text = page.pattern.value;
  const all = [...marks, { place: shown, level: "shown" }].filter((mark) => mark.place);
  const cuts = [...new Set([0, text.length, ...all.flatMap((mark) => mark.place)])].sort((a, b) => a - b);
  const pieces = cuts.slice(1).map((end, index) => {
    const levels = all.filter(({ place }) => place[0] <= cuts[index] && end <= place[1]).map((mark) => mark.level);
    const worst = ["error", "warning", "note"].find((level) => levels.includes(level)) ?? "";
    return element("span", `${worst} ${levels.includes("shown") ? "shown" : ""}`, text.slice(cuts[index], end));
  });
  page.marks.replaceChildren(...pieces, "\u200b");
}

/** While the pointer or the focus is on `node`, this place in the pattern stands out. */
function pointsAt(node, place) {
  for (const event of ["mouseenter", "focusin"]) node.addEventListener(event, () => drawMarks(place));
  for (const event of ["mouseleave", "focusout"]) node.addEventListener(event, () => drawMarks());
  return node;
}

function painted(pieces) {
  const piece = ([text, name]) => (name ? coloured(name, text) : element("span", name === null ? "outside" : "", text));
  return element("div", "text", ...pieces.map(piece));
}

function recordLine({ line, text, pieces, stop }) {
  const reached = stop && [element("span", "outside", stop.parts[0]), stop.parts[1], element("span", "beyond", stop.parts[2])];
  const body = pieces ? painted(pieces) : element("div", stop ? "text" : "text outside", ...(reached ?? [text]));
  const node = element("div", pieces ? "record" : "record unmatched", element("span", "number", line), body);
  node.setAttribute("role", "listitem");
  if (!pieces) node.append(element("div", "stop", ...prose(stop ? `No match: ${stop.message}` : "No match")));
  return stop ? pointsAt(node, stop.place) : node;
}

function showMatches(answer) {
  fields = [...new Set(answer.fields)];
  page.lines.replaceChildren(...answer.records.map(recordLine));
  if (showsLastLine) page.lines.scrollTop = page.lines.scrollHeight;
  showsLastLine = false;
  page.count.textContent = `${answer.records.filter((record) => record.pieces).length} of ${answer.records.length} match`;
  page.command.textContent = answer.command + commandEnding;
  const differing = answer.records.filter((record) => record.differs);
  const side = (pieces) => element("td", "", pieces ? painted(pieces) : element("span", "null", "no match"));
  page.policies.hidden = differing.length === 0;
  page.differences.replaceChildren(
    element("tr", "", ...answer.policies.map((name) => element("th", "", name))),
    ...differing.map((record) => element("tr", "", side(record.pieces), side(record.other))),
  );
}

function showRecords({ columns, rows, notices }) {
  const align = (index) => (NUMERIC.test(columns[index][1]) ? "numeric" : "");
  const title = ([name, kind], index) =>
    element("th", align(index), name.startsWith("_") ? name : coloured(name, name), element("small", "", kind));
  const cell = (text, index) => element("td", align(index), text ?? element("span", "null", "∅"));
  page.records.replaceChildren(
    element("thead", "", element("tr", "", ...columns.map(title))),
    element("tbody", "", ...rows.map((row) => element("tr", "", ...row.map(cell)))),
  );
  page.notices.replaceChildren(...notices.map((text) => element("li", "", ...prose(text))));
}

function addToSample(line) {
  const sample = page.sample.value;
  page.sample.value = `${sample}${sample === "" || sample.endsWith("\n") ? "" : "\n"}${line}\n`;
  showsLastLine = true;
  askAboutSample();
}

function findingItem({ code, level, message, outcome, help, definition, place, line }) {
  const detail = (text) => text && element("p", "detail", ...prose(text));
  const button = line !== null && element("button", "", "Add its input to the sample");
  if (button) button.addEventListener("click", () => addToSample(line));
  const title = element("div", "code", `${level}: ${code}${definition ? `, in ${definition}` : ""}`);
  return pointsAt(element("li", level, title, element("p", "", ...prose(message)), detail(outcome), detail(help), button), place);
}

function showAnalysis({ types, findings, undecided }) {
  const hasRules = types.some((type) => type.rule > 1);
  const typeItem = ({ name, rule, summary, facts }) => {
    const rows = [...(hasRules ? [["rule", String(rule)]] : []), ...facts];
    const list = element("dl", "", ...rows.flatMap(([label, text]) => [element("dt", "", label), element("dd", "", text)]));
    return element("li", "", coloured(name, name), element("code", "", summary), list);
  };
  page.types.replaceChildren(...(types.length ? types.map(typeItem) : [element("li", "detail", "The pattern has no groups.")]));
  page.findings.replaceChildren(...findings.map(findingItem));
  if (undecided.length) page.findings.append(element("li", "detail", `Undecided within the page's budget: ${undecided.join(", ")}`));
  else if (!findings.length) page.findings.append(element("li", "clean", "None"));
  marks = findings;
  drawMarks();
}

function showError(path, answer) {
  pending[path].error = answer.error;
  const message = ["match", "records", "analysis"].map((one) => pending[one]?.error).find(Boolean);
  page.error.hidden = !message;
  page.error.replaceChildren(...prose(message ?? ""));
  if (answer.place) {
    marks = [{ level: "error", place: answer.place }];
    drawMarks();
  }
}

async function request(path, options) {
  const response = await fetch(`/${path}${location.search}`, options);
  return response.ok ? response.json() : { error: await response.text() };
}

/** Asks after a pause in the typing. An earlier question of the same kind is withdrawn. */
function ask(path, pause, show, parts) {
  pending[path]?.controller.abort();
  clearTimeout(pending[path]?.timer);
  const controller = new AbortController();
  const send = async () => {
    const body = JSON.stringify({ pattern: page.pattern.value, options: page.options.value, sample: page.sample.value });
    const lost = { error: "The playground has stopped: start it again, and open its new address." };
    const answer = await request(path, { method: "POST", body, signal: controller.signal }).catch(() => lost);
    if (controller.signal.aborted) return;
    if (path === "analysis") page.working.textContent = "";
    for (const part of parts) part.classList.toggle("stale", Boolean(answer.error));
    showError(path, answer);
    if (!answer.error) show(answer);
  };
  pending[path] = { controller, timer: setTimeout(send, pause) };
}

function askAboutSample() {
  ask("match", 30, showMatches, [page.lines, page.command, page.differences]);
  ask("records", 120, showRecords, [page.records]);
}

function askAboutAll() {
  marks = [];
  drawMarks();
  askAboutSample();
  page.working.textContent = "working…";
  for (const part of [page.findings, page.types]) part.classList.add("stale");
  ask("analysis", 300, showAnalysis, [page.findings, page.types]);
}

page.pattern.addEventListener("input", askAboutAll);
page.options.addEventListener("input", askAboutAll);
page.sample.addEventListener("input", askAboutSample);
page.edit.addEventListener("click", () => {
  page.sample.hidden = !page.sample.hidden;
  page.edit.textContent = page.sample.hidden ? "Edit" : "Done";
  page.edit.setAttribute("aria-expanded", String(!page.sample.hidden));
  page.sample.focus();
});
page.copy.addEventListener("click", async () => {
  getSelection().selectAllChildren(page.command);
  page.copy.textContent = await navigator.clipboard.writeText(page.command.textContent).then(() => "Copied", () => "Selected");
  setTimeout(() => (page.copy.textContent = "Copy"), 1500);
});

request("start").then((start) => {
  for (const name of ["pattern", "options", "sample"]) page[name].value = start[name];
  page.file.textContent = start.file ?? "";
  page.advice.textContent = start.advice ?? "";
  page.advice.hidden = !start.advice;
  commandEnding = start.ending;
  askAboutAll();
});
